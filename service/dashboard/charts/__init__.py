"""The charts, as Plotly figures with the rows behind them."""
