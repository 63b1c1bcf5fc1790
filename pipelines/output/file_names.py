"""The names of the files that more than one part of pickwise writes or reads."""

PARAMS = "params.yaml"
SUMMARY = "summary.json"

CLEANED_BATCHES = "batches.parquet"
SPANS = "spans.parquet"
LOGGED_WORK = "logged_work.csv"
PICKER_MODEL = "picker_model.json"
SOLVES = "solves.csv"
METAMODEL = "metamodel.json"

ORDER_SLOTS = "order_slots.csv"
SCHEDULE = "schedule.csv"
BATCHES = "batches.csv"
PICK_LISTS = "pick_lists.csv"
UNPLANNED = "unplanned.csv"

PAGE = "report.html"
WORKBOOK = "pick_lists.xlsx"

# Other systems read these, so identifiers stand in them exactly.
# Every other CSV file is for spreadsheets.
FOR_IMPORT = {
    PICK_LISTS,
    BATCHES,
    UNPLANNED,
    SCHEDULE,
    ORDER_SLOTS,
    "assignment.csv",
    "staffing.csv",
    "moves.csv",
}
