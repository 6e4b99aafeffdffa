"""Small made-up rounds, written to real files."""

import csv

import tomli_w

import fairex as fx

SEED = "a made-up seed that is long enough"


def numbered(prefix, count):
    """A file of `count` different records."""
    return "code,value\n" + "".join(f"{prefix}{n},{n}\n" for n in range(count))


def write_consortium(folder, files, *, quotas=None, **settings):
    """Members offer what their `files` hold, unless they are given a quota."""
    folder.mkdir(parents=True, exist_ok=True)
    members = []
    for at, (name, text) in enumerate(files.items()):
        (folder / f"{at}.csv").write_bytes(text.encode())
        members.append({"name": name, "data": f"{at}.csv"})
        if quotas and name in quotas:
            benefit = {"kind": "capped", "slope": 2, "cap": 1}
            members[-1].update(cost=1, benefit=benefit, holdings=quotas[name], capacity=quotas[name])
    settings = {key: value for key, value in {"seed": SEED, **settings}.items() if value is not None}
    (folder / "consortium.toml").write_bytes(tomli_w.dumps({**settings, "member": members}).encode())
    return folder / "consortium.toml"


def read_rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


class Round:
    """A round that has run, and the way to each member's files."""

    def __init__(self, folder, files, *, executor=None, **settings):
        self.out = folder / "out"
        self.summary = fx.run(write_consortium(folder, files, **settings), self.out, executor=executor)
        self.members = {member.name: member for member in self.summary.members}

    def text(self, name, file="received.csv"):
        return (self.out / self.members[name].folder / file).read_bytes().decode()

    def rows(self, name, file="received.csv"):
        return read_rows(self.out / self.members[name].folder / file)

    def received(self, name, source):
        return [row for row in self.rows(name) if row.pop("fairex_source") == source]

    def rejected(self, name):
        return {int(row["row"]): row["reason"] for row in self.rows(name, "rejected.csv")}
