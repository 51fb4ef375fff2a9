"""Train the models that `discriminative`, `ghmm` and the fusion of `onset-cqt` ship with, on generated clips.

python training/published_models.py CORPUS

The fusion hears the recurrent detector, so run onset_networks.py first.
"""

import argparse
from pathlib import Path
from typing import get_args, get_type_hints

from examples import examples_of
from scorelink.methods.discriminative import ghmm
from scorelink.methods.discriminative import method as discriminative
from scorelink.methods.model_file import write_model
from scorelink.methods.onset_cqt import method as onset_cqt

CLIPS = range(400, 500)  # which the onset networks have not heard

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    examples = list(examples_of(parser.parse_args().corpus, CLIPS))
    write_model(discriminative.train(examples), "discriminative", discriminative.SHIPPED)
    for gaussians in get_args(get_type_hints(ghmm.GhmmSettings)["gaussians"]):
        settings = ghmm.GhmmSettings(gaussians)
        write_model(discriminative.train_ghmm(examples, settings), "ghmm", ghmm.shipped(settings))
    write_model(onset_cqt.train(examples, onset_cqt.Settings()), "onset-cqt", onset_cqt.SHIPPED)
