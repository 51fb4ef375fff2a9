"""Real-time score following. Everything here is causal: it uses no sample before its time."""

METHODS = {  # module:name, imported on first use
    "default": "scorelink.live.tracker:Tracker",
    "onset-cqt": "scorelink.live.onset_cqt:OnsetTracker",
}
