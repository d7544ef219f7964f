"""Stage: cut each set into folds, once for all the forecasters."""

import pickle
import shutil

from joblib import Parallel, delayed

from benchmarks.evidence.sets import SETS, WORK, folds_of

FOLDER = WORK / "folds"


def stored_folds(names=SETS):
    return [path for name in names for path in sorted(FOLDER.glob(f"{name}.*"))]


def load(path):
    return pickle.loads(path.read_bytes())


def _store(name):
    for number, fold in enumerate(folds_of(name)):
        (FOLDER / f"{name}.{number}").write_bytes(pickle.dumps(fold))


if __name__ == "__main__":
    shutil.rmtree(FOLDER, ignore_errors=True)
    FOLDER.mkdir(parents=True)
    Parallel(-1, batch_size=1)(delayed(_store)(name) for name in SETS)
