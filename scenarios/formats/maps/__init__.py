"""Sites, zones and building footprints, from the files of planning and map tools."""
