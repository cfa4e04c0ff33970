"""All that lies between a sensor's message and a `Scene`. `pipeline.py` shows the stages."""
