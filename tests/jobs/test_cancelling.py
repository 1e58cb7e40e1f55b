"""Cancelled jobs, and the requests that become jobs when they are slow. The test performs each job itself."""

import pytest
from django.contrib.auth.models import User
from django.db import connection
from procrastinate.contrib.django.models import ProcrastinateJob

from climo.analysis.engine.recompute import recompute
from climo.analysis.engine.staleness import stale_stations
from climo.analysis.models import Run
from climo.analysis.models.issued import IssuedReport
from climo.jobs import queue
from climo.jobs.models import Job
from climo.records.models import AnnualMaximum, Import
from tests.support.service import maxima_table

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture(autouse=True)
def busy_worker(monkeypatch, load):
    """Jobs are queued and not begun, and no request waits for them."""
    monkeypatch.setenv("CLIMO_AGENCY", "Rivers Board")
    monkeypatch.setattr(queue, "worker_count", lambda **_: 1)
    monkeypatch.setattr(queue, "wait", lambda job, seconds=0: job)
    load(maxima_table(["OAKS", "ELMS"]))
    yield
    with connection.cursor() as cursor:  # an issued report would stop the flush after the test
        cursor.execute(
            """ALTER TABLE analysis_issuedreport DISABLE TRIGGER USER;
               TRUNCATE analysis_issuedreport CASCADE;
               ALTER TABLE analysis_issuedreport ENABLE TRIGGER USER"""
        )
    for task in ProcrastinateJob.objects.all():
        queue.app.job_manager.cancel_job_by_id(task.pk, delete_job=True)


def accepted(response):
    assert response.status_code == 202, response.text
    assert response["Location"] == response.json()["url"]
    return response.json()["id"]


def cancel_at(monkeypatch, step):
    """Have the cancellation arrive from another session just after the job has shown this step."""
    show = queue.Attempt.show

    def show_then_cancel(attempt, shown, *counts):
        show(attempt, shown, *counts)
        if shown.startswith(step):
            with attempt._aside.cursor() as cursor:
                cursor.execute("UPDATE jobs_job SET cancel_asked = true")

    monkeypatch.setattr(queue.Attempt, "show", show_then_cancel)


def test_a_waiting_job_leaves_the_queue_and_only_its_owner_cancels_it(admin_client, client):
    number = accepted(admin_client.post("/api/v1/runs/"))
    assert f"/jobs/{number}/cancel/" in admin_client.get("/runs/").text
    client.force_login(User.objects.create(username="other"))
    assert client.post(f"/jobs/{number}/cancel/").status_code == 404
    assert client.post(f"/api/v1/jobs/{number}/cancel/").status_code == 404
    assert ProcrastinateJob.objects.count() == 1

    assert "Recompute: cancelled" in admin_client.post(f"/jobs/{number}/cancel/", follow=True).text
    queue.perform(number)
    assert admin_client.post(f"/api/v1/jobs/{number}/cancel/").json()["state"] == "cancelled"
    assert not ProcrastinateJob.objects.exists() and not Run.objects.exists()


def test_work_that_is_cancelled_midway_leaves_nothing(admin_client, monkeypatch, tmp_path):
    recompute()
    (tmp_path / "pines.csv").write_text(maxima_table(["PINES"]))
    with (tmp_path / "pines.csv").open() as file:
        jobs = {
            "Storing": admin_client.post("/api/v1/imports/", {"file": file}),
            "Taking back": admin_client.post(f"/api/v1/imports/{Import.objects.get().pk}/undo/"),
            "Making the report": admin_client.post("/api/v1/issued/", {"station": "OAKS"}),
        }
    for step, response in jobs.items():
        Job.objects.update(cancel_asked=False)
        with monkeypatch.context() as patch:
            cancel_at(patch, step)
            queue.perform(accepted(response))
        assert admin_client.get(response["Location"]).json()["state"] == "cancelled"
    assert Import.objects.get().undone_at is None and AnnualMaximum.objects.count() == 40
    assert not IssuedReport.objects.exists()


def test_a_cancelled_run_leaves_its_rest_stale(admin_client, monkeypatch):
    cancel_at(monkeypatch, "atlas")
    queue.perform(accepted(admin_client.post("/api/v1/runs/")))
    assert (Job.objects.get().state, Run.objects.get().status) == ("cancelled", "interrupted")
    assert len(stale_stations(None, "at-site fits")) == 2
    assert recompute().refitted == 2 and not stale_stations()


def test_slow_requests_give_later_what_quick_ones_give_at_once(admin_client):
    recompute()
    report = admin_client.get("/api/v1/reports/maxima/?format=csv")
    assert admin_client.get(f"/api/v1/jobs/{accepted(report)}/result/").status_code == 404
    issuing = admin_client.post("/api/v1/issued/", {"station": "OAKS", "wait": 0})
    results = []
    for response in (report, issuing):
        queue.perform(accepted(response))
        results.append(admin_client.get(admin_client.get(response["Location"]).json()["result_url"]))
    at_once = admin_client.get("/api/v1/reports/maxima/?format=csv&station=ELMS,OAKS")
    assert (results[0].content, results[0]["Content-Type"]) == (at_once.content, at_once["Content-Type"])
    assert results[1].json()["number"] == IssuedReport.objects.get().number

    Job.objects.update(state="running")  # as if the worker had been killed just after the report was stored
    queue.perform(accepted(issuing))
    assert IssuedReport.objects.count() == 1 and Job.objects.get(pk=accepted(issuing)).state == "done"

    progress = admin_client.post(f"/imports/{Import.objects.get().pk}/undo/")
    assert "Cancel" in admin_client.get(progress.url).text
    queue.perform(Job.objects.latest("pk").pk)
    assert "is undone." in admin_client.get(progress.url, follow=True).text
