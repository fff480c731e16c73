"""FairCareAI's audit and HTML report, with its defaults. Arguments: ROWS.csv THRESHOLD REPORT.html"""

import sys

from faircareai import FairCareAudit, FairnessConfig, FairnessMetric

if __name__ == "__main__":
    rows, threshold, report = sys.argv[1:]
    config = FairnessConfig(
        model_name="Skin cancer",
        primary_fairness_metric=FairnessMetric.EQUALIZED_ODDS,
        fairness_justification="Both kinds of error matter.",
    )
    audit = FairCareAudit(
        rows, pred_col="score", target_col="label", config=config, threshold=float(threshold)
    )
    audit.add_sensitive_attribute("group")
    audit.run(progress=False).to_html(report)
