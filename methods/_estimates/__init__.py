"""What several families estimate from an image: histograms, noise, background and object size."""

from .heights import Heights
from .histograms import (
    FIJI_BINS,
    Bins,
    Histogram,
    above,
    below,
    between_class_variance,
    bins,
    first_best,
    histogram,
)
from .noise import median_and_spread, neighbourhoods, noise_deviation, quantile
from .planes import (
    above_trend,
    as_plane,
    grey_step,
    opened,
    smoothed,
    split,
    thinned,
    trend,
    without_spikes,
)
from .ranks import Ranks, rank
from .sizes import Diameter, measure_blobs
