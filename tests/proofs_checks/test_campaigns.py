import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from click.testing import CliRunner

from proofs_checks import at_most, builtin_claims, claim, holds, verify
from proofs_checks._running.fingerprint import fingerprint
from proofs_checks._search import random_chains
from refimpl import InputError, exact
from refimpl._support.processes import local_workers
from refimpl.cli import main

OPTIONS = {"examples": 210, "effort": 3000, "max_states": 4, "seed": 7}


@claim()
def rarely_false(P):
    yield at_most(max(P.pi), 10**34 * min(P.pi) + int(P.n < 4))


@pytest.fixture(scope="module")
def serial():
    return verify("h_approximates_g", rarely_false, **OPTIONS).to_json()


def test_shards_add_up(serial):
    assert 170 < serial["claims"][0]["chains"] <= 210


@pytest.mark.parametrize(
    "workers",
    [lambda: local_workers(2), lambda: ThreadPoolExecutor(3)],
    ids=["processes", "threads"],
)
def test_the_report_is_the_same_on_any_executor(serial, workers, default_search):
    with workers() as executor:
        assert (
            verify("h_approximates_g", rarely_false, executor=executor, **OPTIONS).to_json()
            == serial
        )


def test_the_report_is_the_same_on_a_dask_cluster(serial, default_search):
    from distributed import LocalCluster

    with LocalCluster(
        host="127.0.0.1",
        n_workers=1,
        threads_per_worker=2,
        dashboard_address=None,
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    ) as cluster:
        arguments = ["--examples=210", "--effort=3000", "--max-states=4", "--seed=7", "--json"]
        result = CliRunner().invoke(
            main,
            ["verify", "h_approximates_g", "--scheduler", cluster.scheduler_address, *arguments],
        )
    assert json.loads(result.stdout)["claims"] == serial["claims"][:1]


def test_another_seed_gives_other_chains():
    reports = [verify("h_approximates_g", examples=20, seed=seed).to_json() for seed in (0, 1)]
    assert reports[0] != reports[1]


def test_an_interrupted_campaign_resumes_where_it_stopped(
    serial, tmp_path, monkeypatch, default_search
):
    def interrupt(stage, share):
        if share > 0.6:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        verify("h_approximates_g", checkpoint=tmp_path, progress=interrupt, **OPTIONS)
    assert len(list(tmp_path.iterdir())) == 3

    run_shard, ran, progress = random_chains.run_shard, [], []
    monkeypatch.setattr(
        random_chains, "run_shard", lambda shard: ran.append(shard.chains) or run_shard(shard)
    )
    resumed = verify(
        "h_approximates_g",
        checkpoint=tmp_path,
        progress=lambda *p: progress.append(p),
        **OPTIONS,
    )
    assert (ran, progress) == ([10], [("Checking", done / 4) for done in (1, 2, 3, 4)])
    assert resumed.to_json()["claims"] == serial["claims"][:1]


def test_a_checkpoint_is_not_reused_for_a_changed_claim(tmp_path):
    def bounded_by(limit):
        return claim()(lambda P: at_most(exact.trace(P), limit))

    assert verify(bounded_by(8), examples=9, checkpoint=tmp_path).passed
    assert not verify(bounded_by(-1), examples=9, checkpoint=tmp_path).passed


def test_a_damaged_shard_is_refused(tmp_path):
    verify("4.1", examples=2, checkpoint=tmp_path)
    next(tmp_path.iterdir()).write_text("{}")
    with pytest.raises(InputError, match="delete it"):
        verify("4.1", examples=2, checkpoint=tmp_path)


def test_a_refuted_claim_runs_no_further_shards(tmp_path):
    assert not verify(claim()(lambda P: holds(False)), examples=5000, checkpoint=tmp_path).passed
    assert len(list(tmp_path.iterdir())) == 1


LIMIT = 8


def within_the_limit(P):
    return all(at_most(exact.trace(K), LIMIT) for K in [P])


def test_a_checkpoint_is_not_reused_when_a_helper_reads_a_changed_global(tmp_path, monkeypatch):
    bounded = claim()(lambda P: holds(within_the_limit(P)))
    assert verify(bounded, examples=9, checkpoint=tmp_path).passed
    monkeypatch.setitem(globals(), "LIMIT", -1)
    assert not verify(bounded, examples=9, checkpoint=tmp_path).passed


def test_a_fingerprint_is_the_same_in_another_process():
    script = (
        "from proofs_checks import builtin_claims; "
        "from proofs_checks._running.fingerprint import fingerprint; "
        "print([fingerprint(claim) for claim in builtin_claims()])"
    )
    printed = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    assert printed.strip() == str([fingerprint(claim) for claim in builtin_claims()])
