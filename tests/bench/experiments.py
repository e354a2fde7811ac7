"""On how many seeds each of Explore's experiments fails as it opens, and is mended at the value that it holds enough.

uv run python -m tests.bench.experiments [SEEDS]
"""

import sys
import time

from pages.explore.experiments import EXPERIMENTS
from tests.pages.explore.test_experiments import label


def main(seeds):
    for experiment in EXPERIMENTS.values():
        began, mended = time.process_time(), {experiment.slider: experiment.enough}
        fails = sum(label(experiment, seed=seed) == "Fails" for seed in seeds)
        mends = sum(label(experiment, seed=seed, **mended) == "Mended" for seed in seeds)
        seconds = (time.process_time() - began) / len(seeds)
        print(
            f"{experiment.title:18} fails {fails}, mended {mends} of {len(seeds)} at {mended}; {seconds:.2f} s a seed"
        )


if __name__ == "__main__":
    main(range(int(sys.argv[1]) if sys.argv[1:] else 100))
