import streamlit as st

from equity_core.render.blocks import Finding
from equity_core.render.method import training_sets_figure
from equity_core.training.draws import TrainingSets
from pages.shell import frame
from pages.shell.navigation import enter
from pages.widgets import show
from pages.widgets.odds_ratios import simulator

# Non-cases then cases, for three invented groups, at 500 rows a cell.
EXAMPLE = TrainingSets(
    available=(5_000, 900, 3_000, 70, 2_000, 30), blind=(750, 1_350, 450, 105, 300, 45), equity=(500,) * 6
)
STEPS = (
    Finding(
        "1. Split.", "Of each group's cases and non-cases, 60% train the models, 20% tune and 20% test them."
    ),
    Finding(
        "2. Blind.", "The usual cure for a rare outcome draws as many cases as non-cases, ignoring group."
    ),
    Finding(
        "3. Equity.", "The equity bootstrap draws the same number of cases and non-cases from every group."
    ),
    Finding(
        "4. Compare.",
        "Both get a threshold with the same share of false alerts, then face the same test rows.",
    ),
)

session = enter()
st.title("Method", anchor=False)
show.headline(
    "Where a group's outcome is rarer, a model learns to miss more of that group's cases.",
    "Drawing equally from every group takes that lesson away. It cannot correct a biased label, or add "
    "information.",
)
show.findings(STEPS)
show.chart(
    "How the two training sets are drawn", training_sets_figure(EXAMPLE, ["Group A", "Group B", "Group C"])
)

with st.expander("The formulas"):
    st.markdown(
        "The equity set has $M$ rows from each group $a$ and label $y$. On average that is this weight:"
    )
    st.latex(r"w(a, y) = M \,/\, n(a, y)")
    st.markdown(
        "Without retraining, shift group $j$'s intercept by its non-cases and cases in the blind set:"
    )
    st.latex(r"s_j = \log(n_0 / n_1)")
    st.markdown(
        r"That flags exactly the same patients as giving the group its own threshold in place of $\tau$:"
    )
    st.latex(r"\tau_j = \frac{1}{e^{s_j} (1 - \tau) / \tau + 1}")
    show.note("From Bhat, Reeves and Goldman-Mellor, “Equity-Directed Bootstrapping: Examples and Analysis”.")

show.heading("The paper's simulation")
simulator()

frame.next_step(session)
