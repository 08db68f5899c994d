"""Replies that hold no matrix: errors, jobs that are still running, and distances alone."""

from typing import Any

from ttp._common.errors import InputError
from ttp._common.words import brief
from ttp._io.services.elements import holds

RUNNING = {"waiting", "processing", "accepted", "inprogress", "notstarted", "running"}
RUNNING |= {"submitted", "validated"}
FINE = (None, "OK", "finished", 200)
ERROR_FIELDS = ("status", "code", "error_code", "error", "title", "cause", "__type")
MESSAGE_FIELDS = ("message", "Message", "error_message", "error_description")


def complaint_of(reply: dict[str, Any]) -> str | None:
    """What went wrong, if the reply says that something did."""
    status = reply.get("status", reply.get("state"))
    if isinstance(status, str) and status.lower() in RUNNING:
        return f"the service's job is still {status}; fetch it again when it is finished"
    error = reply.get("error") or reply.get("detailedError")
    if error or reply.get("status") not in FINE or reply.get("code", "Ok") != "Ok":
        return _reported(error if isinstance(error, dict) else reply)
    return None


def complaint_without_matrix(reply: dict[str, Any]) -> str | None:
    """The same for a reply in which no service's matrix was found."""
    inner = reply["solution"] if holds(reply, "solution", dict) else reply
    if holds(inner, "distances", list) or holds(inner, "weights", list):
        return complaint_of(reply) or "the reply has no times; ask the service for durations too"
    if holds(reply, "resultUrl", str) or holds(reply.get("result"), "resultUrl", str):
        return "this is the status of a job; fetch the matrix from its resultUrl"
    has_message = any(holds(reply, key, str) for key in MESSAGE_FIELDS)
    return complaint_of(reply) or (_reported(reply) if has_message else None)


def refuse_error(reply: Any) -> None:
    if isinstance(reply, dict) and (complaint := complaint_of(reply)):
        raise InputError(complaint)


def _reported(details: dict[str, Any]) -> str:
    told = [brief(details[key]) for key in ERROR_FIELDS + MESSAGE_FIELDS if details.get(key)]
    return f"the service reported an error: {', '.join(told) or 'no details'}"
