"""Closing a month and projecting the book: asking, polling, and fetching the file."""

import datetime as dt
from hashlib import sha256
from typing import Annotated, Any, ClassVar, Literal
from uuid import uuid4

from django.http import StreamingHttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter
from pydantic import Field, PlainValidator, WithJsonSchema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from policies.api.contracts import KnownAt
from policies.api.keys import sender_of
from policies.inputs.scenarios import ProjectionIn
from policies.jobs.month_close_job import ClaimsReported, Findings, claims_reported_in
from policies.jobs.projections import ProjectedBasis, bases_of
from policies.jobs.requests import require_reporting, start_close, start_projection
from policies.models import CloseFindings, Job
from policies.reports.parameters import MONTH
from pricing.common.answers import Answer
from pricing.common.api.problems import FieldError
from pricing.common.api.routes import route
from pricing.common.downloads import download
from pricing.common.inputs import Input, parse
from pricing.common.privacy import PersonalDataAccess
from pricing.refusals import Conflict, NotFound, Problem
from pricing.wording import Message, say

_KEY = OpenApiParameter(
    "Idempotency-Key", str, "header", description="Makes a repeat the same job, for 7 days."
)
_FILE = {(200, "application/octet-stream"): OpenApiTypes.BINARY}


class CloseIn(KnownAt):
    month: Annotated[
        dt.date,
        PlainValidator(MONTH.read),
        WithJsonSchema({"type": "string", "pattern": r"^\d{4}-\d\d$", "examples": ["2026-05"]}),
    ] = Field(description="It must have ended.")


class ProjectionAsKnownIn(ProjectionIn, KnownAt):
    pass


class JobState(Answer):
    id: int
    status: Literal["waiting", "done", "failed"]
    known_at: dt.datetime = Field(description="Ask with it again for the same figures.")
    step: str | None = Field(description="What a worker is doing, in words.")
    done: int
    total: int | None = Field(description="With `done`, how far the step has come.")
    errors: list[FieldError] = Field(description="Why it failed.")
    file: str | None = Field(description="The address of its file, once it is done.")


class CloseResult(Findings):
    reconciles: bool
    opening_run: int
    closing_run: int
    claims_reported: list[ClaimsReported] = Field(
        description="What the open notices of claims would pay beyond the reserve, by currency."
    )


class CloseJob(JobState):
    month: str
    result: CloseResult | None


class ProjectionResult(Answer):
    assumed: Literal[True] = Field(True, description="No filing gives the method.")
    bases: list[ProjectedBasis]


class ProjectionJob(JobState):
    date: dt.date
    result: ProjectionResult | None


class _JobView(APIView):
    kind: ClassVar[str]
    folder: ClassVar[str]

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        require_reporting(sender_of(request))

    def result_of(self, job: Job) -> Answer:
        raise NotImplementedError

    def token(self) -> str:
        given = self.request.headers.get("Idempotency-Key") or uuid4().hex
        named = repr((self.kind, sender_of(self.request).key_name, given))
        return sha256(named.encode()).hexdigest()[:32]

    def job(self, job_id: int) -> Job:
        if job := Job.objects.filter(kind=self.kind, pk=job_id).first():
            return job
        message = say("There is no such job. One is kept for 7 days.")
        raise NotFound(Problem("", "not_found", message))

    def address(self, job: Job) -> str:
        return self.request.build_absolute_uri(f"/api/v1/{self.folder}/{job.pk}/")

    def state(self, job: Job) -> dict[str, Any]:
        is_done = job.status == Job.Status.DONE
        step = job.result.get("step")
        errors = [
            FieldError(field=field, code="failed", message=str(Message.from_json(why)))
            for _, field, why in job.result.get("faults", ())
        ]
        return {
            **job.options,
            **vars(job),
            "step": step and str(Message.from_json(step)),
            "errors": errors,
            "file": f"{self.address(job)}file/" if is_done else None,
            "result": self.result_of(job) if is_done else None,
        }

    def started(self, answer: type[JobState], job: Job, is_new: bool) -> Response:
        state = answer.model_validate(self.state(job))
        return Response(state, 202 if is_new else 200, headers={"Location": self.address(job)})

    def file(self, job_id: int) -> StreamingHttpResponse:
        job = self.job(job_id)
        if job.status != Job.Status.DONE:
            message = say("There is no file: the job is {status}.", status=job.status)
            raise Conflict(Problem("", "not_done", message))
        return download(job.result["output"], job.content(output=True))


class _CloseView(_JobView):
    kind, folder = Job.Kind.CLOSE, "closes"

    def result_of(self, job: Job) -> Answer:
        found = CloseFindings.objects.select_related("close").get(close=job.close_id)
        runs = {"opening_run": found.close.opening_id, "closing_run": found.close.closing_id}
        result = {
            "reconciles": found.reconciles,
            "claims_reported": claims_reported_in(found.close),
        }
        return CloseResult.model_validate({**result, **runs, **found.details})


class Closes(_CloseView):
    @route(
        "start_close",
        {202: CloseJob, 200: CloseJob},
        body=CloseIn,
        headers=[_KEY],
        refusals=(403, 409),
    )
    def post(self, request: Request) -> Response:
        """Close a month. The same `Idempotency-Key` again gets 200, or 409 with other values."""
        asked = parse(CloseIn, request.data)
        started = start_close(asked.month, sender_of(request), self.token(), asked.known_at)
        return self.started(CloseJob, *started)


class CloseDetail(_CloseView):
    @route("get_close", {200: CloseJob}, query=Input, refusals=(403, 404))
    def get(self, _: Input, job_id: int) -> object:
        """The job that closes a month. Poll it until its `status` is not `waiting`."""
        return CloseJob.model_validate(self.state(self.job(job_id)))


class CloseFile(_CloseView):
    @route("get_close_file", _FILE, query=Input, refusals=(403, 404, 409))
    def get(self, _: Input, job_id: int) -> object:
        """The pack, as a workbook. It names payees, so it needs a key with personal data."""
        sender_of(self.request).require_data_access(PersonalDataAccess.CONTACTS)
        return self.file(job_id)


class _ProjectionView(_JobView):
    kind, folder = Job.Kind.PROJECTION, "projections"

    def result_of(self, job: Job) -> Answer:
        return ProjectionResult(assumed=True, bases=bases_of(job))


class Projections(_ProjectionView):
    @route(
        "start_projection",
        {202: ProjectionJob, 200: ProjectionJob},
        body=ProjectionAsKnownIn,
        headers=[_KEY],
        refusals=(403, 409),
    )
    def post(self, request: Request) -> Response:
        """Project the book. The same `Idempotency-Key` again gets 200, or 409 with other values."""
        asked = parse(ProjectionAsKnownIn, request.data)
        started = start_projection(asked, sender_of(request), self.token(), asked.known_at)
        return self.started(ProjectionJob, *started)


class ProjectionDetail(_ProjectionView):
    @route("get_projection", {200: ProjectionJob}, query=Input, refusals=(403, 404))
    def get(self, _: Input, job_id: int) -> object:
        """The job that projects the book. Poll it until its `status` is not `waiting`."""
        return ProjectionJob.model_validate(self.state(self.job(job_id)))


class ProjectionFile(_ProjectionView):
    @route("get_projection_file", _FILE, query=Input, refusals=(403, 404, 409))
    def get(self, _: Input, job_id: int) -> object:
        """The flows by product and period, in the `format` that was asked for."""
        return self.file(job_id)
