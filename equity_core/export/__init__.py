"""Files for analysts and other systems: JSON, the workbook, rows' scores, the model and its card."""
