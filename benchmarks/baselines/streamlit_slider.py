"""The usual way to move a threshold in Streamlit: a slider whose every step redraws one chart."""

import numpy as np
import streamlit as st
from plotly.graph_objects import Bar, Figure

threshold = st.slider("Threshold", 0.0, 1.0, 0.5)
centres = np.linspace(0, 1, 40)
figure = Figure(Bar(x=centres, y=centres * (1 - centres)), {"title": {"text": f"Cut at {threshold}"}})
st.plotly_chart(figure.add_vline(threshold))
