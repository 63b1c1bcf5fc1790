# Short names for the tasks of scripts/tasks.py, whose --help describes them.
PYTHON ?= python3
TASKS := run test quick lint install lowest constraints

.PHONY: $(TASKS)

$(TASKS):
	@$(PYTHON) scripts/tasks.py $@
