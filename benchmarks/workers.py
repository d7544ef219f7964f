"""One job, two jobs, Dask, and Dask with a worker killed: the same plan, and the time of each."""

import tempfile
from pathlib import Path

from benchmarks.common import run_measured, verdict
from tests.cluster import kill_a_busy_worker, local_cluster


def main():
    plans = []
    with tempfile.TemporaryDirectory() as folder:

        def plan(label, setting):
            seconds, _ = run_measured(
                f"priceplace plan tracking.enabled=false out=out {setting}", folder
            )
            plans.append([file.read_bytes() for file in sorted(Path(folder, "out").glob("*.csv"))])
            print(f"{label}: {seconds:.1f} s")

        plan("1 job", "jobs=1")
        plan("2 jobs", "jobs=2")
        with local_cluster() as cluster:
            plan("Dask, 2 workers", f"dask.address={cluster.scheduler_address}")
            killed = kill_a_busy_worker(cluster, after_tasks=20)
            plan("Dask, one worker killed", f"dask.address={cluster.scheduler_address}")
    same = bool(killed) and all(other == plans[0] for other in plans)
    verdict("the four plans", "identical" if same else "different", same, "identical")


if __name__ == "__main__":
    main()
