"""Finding which of the user's scores a recording is a performance of."""
