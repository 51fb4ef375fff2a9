"""The steps that improve a hypothesis about the route. `scorelink.route.take` calls them in order."""
