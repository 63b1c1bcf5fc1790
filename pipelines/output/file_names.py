"""The names of the files that more than one part of pickwise writes or reads."""

PARAMS = "params.yaml"
SUMMARY = "summary.json"

CLEANED_BATCHES = "batches.parquet"
SPANS = "spans.parquet"
LOGGED_WORK = "logged_work.csv"
PICKER_MODEL = "picker_model.json"
SOLVES = "solves.csv"
METAMODEL = "metamodel.json"
HOURS_MODEL = "hours_model.json"
HOURS_HISTORY = "hours"  # a folder of the history

ORDER_SLOTS = "order_slots.csv"
SCHEDULE = "schedule.csv"
BATCHES = "batches.csv"
PICK_LISTS = "pick_lists.csv"
UNPLANNED = "unplanned.csv"
PLANNED_ON = "planned_on.txt"

FORECAST = "forecast.csv"
FORECAST_ZONES = "forecast_zones.csv"
FORECAST_DEVICES = "forecast_devices.csv"
FORECAST_QUANTILES = "forecast_quantiles.csv"
PAST_DAYS = "past_days.csv"
BACKTEST = "backtest.csv"
PAST_FORECASTS = "past_forecasts.csv"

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


def summary_of(command: str) -> str:
    """The copy of a command's summary, which stays when another command writes to the folder."""
    return f"{command}_{SUMMARY}"
