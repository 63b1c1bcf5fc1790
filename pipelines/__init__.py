"""Everything around the solvers that knows of files, the terminal, DVC or MLflow.

Each part imports only those listed after it:

    cli         the command line, and all printing
    web         a workspace as a page in the browser, and as an HTTP interface
    workspace   a folder with a DVC pipeline: making it, running it, and its stages
    registry    the models in use, and their record in MLflow
    jobs        the work behind each command and stage, from a site and settings to an output
    output      what a job returns, and how that gets to disk
    settings    params.yaml
    replay      past days of the log planned again, which draws on both models and solvers
    parallel    many tasks at once, in processes or on a cluster
"""
