"""Alerts reach a webhook once, however long it takes."""

import pytest
from serving import eventually, quick_settings, webhook

from heliofit.jobs.schedule.alerts import Alert, Outbox

DRIFT = Alert("drift:1", "drift", "<!here>", "<!here> reads 9% low")


@pytest.fixture
def hook():
    with webhook() as receiver:
        yield receiver


def outbox_for(context, hook, retry_seconds=0.05):
    changes = {"alerts": {"webhook": hook.url}, "schedule": {"retry_seconds": retry_seconds}}
    return Outbox(context.store, quick_settings(**changes))


@pytest.mark.parametrize("refusal", [500, 302])
def test_alert_is_retried_across_a_restart_and_delivered_once(context, hook, refusal):
    hook.answer = lambda alert: refusal
    outbox = outbox_for(context, hook)
    outbox.add(DRIFT)
    eventually(lambda: outbox.deliver() or len(hook.refused) == 2)
    outbox.save(context.store)

    hook.answer = lambda alert: 200
    for _ in range(2):
        outbox = outbox_for(context, hook)
        outbox.add(DRIFT)
        outbox.deliver()
        outbox.save(context.store)
    (sent,) = hook.accepted
    assert (sent["alert_id"], sent["kind"], sent["station"]) == ("drift:1", "drift", "<!here>")
    assert sent["text"] == "heliofit: &lt;!here&gt; reads 9% low"
    stored = context.store.read("select attempts, delivered_at is not null from alerts")
    assert stored.rows() == [(3, True)]


def test_refused_alert_waits_and_holds_up_no_other(context, hook):
    hook.answer = lambda alert: 400 if alert["kind"] == "drift" else 200
    outbox = outbox_for(context, hook, retry_seconds=600)
    outbox.add(DRIFT)
    outbox.add(Alert("job:1", "job_failed", None, "No room"))
    outbox.deliver()
    outbox.deliver()
    assert (len(hook.refused), len(hook.accepted), outbox.waiting) == (1, 1, 1)


def test_webhook_gets_our_user_agent_and_the_login_in_its_address(context, hook):
    hook.url = hook.url.replace("//", "//Aladdin:open%20sesame@")
    outbox = outbox_for(context, hook)
    outbox.add(DRIFT)
    outbox.deliver()
    assert len(hook.accepted) == 1
    assert hook.headers["Authorization"] == "Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ=="  # RFC 7617
    assert hook.headers["Host"] == f"127.0.0.1:{hook.server_port}"
    assert hook.headers["User-Agent"].startswith("heliofit/")
