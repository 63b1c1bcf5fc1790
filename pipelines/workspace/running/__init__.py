"""`pickwise run` and `pickwise retrain`: the pipeline's stages in one process, pick lists first.

morning        the order of the stages, and what each waits for
run            runs one stage if it is out of date, and gathers the failures
dvc_pipeline   asks DVC what is out of date, and tells it what has been done
idle_core      compiles the kernels, or reads a large log, beside the stages
last_run       the record of how the last run ended, for whoever watches over it
housekeeping   clears away what is older than the settings under `keep`
"""
