"""The pages, for people who will never open a terminal. They call the same functions as the API."""

from fastapi import APIRouter, Depends

from fairex.service.web import cookies, coordinator, entrance, member
from fairex.service.web.rendering import problem_page

__all__ = ["problem_page", "router"]

router = APIRouter(include_in_schema=False, dependencies=[Depends(cookies.refuse_other_sites)])
for _part in (entrance, coordinator, member):
    router.include_router(_part.router)
