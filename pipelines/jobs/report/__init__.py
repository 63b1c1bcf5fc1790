"""The job `report`: one page for a warehouse manager, and the pick lists as a workbook.

It works from the files that other jobs wrote. `sources` reads them; `day`, `timeline`, `savings`,
`staffing` and `learning` each work out what some sections show; and `page` fills the templates.
`lanes` orders the timeline. `list_heads` and `barcodes` give what a printed list has besides lines.
"""
