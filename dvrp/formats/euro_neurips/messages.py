"""The lines that solver and controller exchange. Keys that say nothing about the routes are passed over."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from dvrp_model.values import Amount, Time

Index = Annotated[int, Meta(ge=0, le=10**9)]
Matrix = tuple[tuple[Amount, ...], ...]


class Call(Struct):
    """From the solver."""

    action: Literal["reset", "step"]
    data: list[list[int]] | None = None


class Context(Struct, kw_only=True):
    """Lists over the depot, which is first, and the customers."""

    coords: list[tuple[Time, Time]]
    capacity: Amount
    time_windows: list[tuple[Amount, Amount]]
    duration_matrix: Matrix


class EpochInstance(Context, kw_only=True):
    """Lists over the depot and the open requests. Windows count from the epoch's `planning_starttime`."""

    request_idx: list[Index]
    customer_idx: list[Index]
    demands: list[Amount]
    service_times: list[Amount]
    must_dispatch: list[bool]


class Observation(Struct):
    current_epoch: Index
    planning_starttime: Amount
    epoch_instance: EpochInstance


class Setup(Struct):
    start_epoch: Index
    end_epoch: Index
    is_static: bool
    dynamic_context: Context | None = None


class ResetAnswer(Struct):
    observation: Observation
    info: Setup


class Outcome(Struct):
    """`error` is None if the routes were accepted, and may be empty if not."""

    error: str | None


class StepAnswer(Struct):
    observation: Observation | None
    reward: Time
    done: bool
    info: Outcome
