"""What the page may ask of the app. Each function runs in a thread, and may raise `InputError`."""

from scorelink.app.routes import editing, exporting, viewing, works
from scorelink.app.routes.call import ROUTES, Call, Handler

__all__ = ["ROUTES", "Call", "Handler", "editing", "exporting", "viewing", "works"]
