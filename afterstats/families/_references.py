"""The works that the families cite in reports."""

AIOLFI_TIMMERMANN = (
    "Aiolfi, M. and Timmermann, A. (2006). Persistence in forecasting performance and conditional "
    "combination strategies. Journal of Econometrics 135, 31–53."
)
BATES_GRANGER = (
    "Bates, J. M. and Granger, C. W. J. (1969). The combination of forecasts. Operational Research "
    "Quarterly 20(4), 451–468."
)
BERRISCH_ZIEL = "Berrisch, J. and Ziel, F. (2023). CRPS learning. Journal of Econometrics 237(2)."
CHENG_WANG_YANG = (
    "Cheng, G., Wang, S. and Yang, Y. (2015). Forecast combination under heavy-tailed errors. "
    "Econometrics 3(4), 797–824."
)
DIEBOLD_SHIN = (
    "Diebold, F. X. and Shin, M. (2019). Machine learning for regularized survey forecast combination: "
    "partially-egalitarian LASSO and its derivatives. International Journal of Forecasting 35(4), "
    "1679–1691."
)
ELLIOTT_GARGANO_TIMMERMANN = (
    "Elliott, G., Gargano, A. and Timmermann, A. (2013). Complete subset regressions. Journal of "
    "Econometrics 177(2), 357–373."
)
GAILLARD_STOLTZ_VAN_ERVEN = (
    "Gaillard, P., Stoltz, G. and van Erven, T. (2014). A second-order bound with excess losses. "
    "Proceedings of the 27th Conference on Learning Theory, 176–196."
)
GENEST = "Genest, C. (1992). Vincentization revisited. Annals of Statistics 20(2), 1137–1142."
GEWEKE_AMISANO = (
    "Geweke, J. and Amisano, G. (2011). Optimal prediction pools. Journal of Econometrics 164(1), 130–141."
)
GRANGER_RAMANATHAN = (
    "Granger, C. W. J. and Ramanathan, R. (1984). Improved methods of combining forecasts. Journal of "
    "Forecasting 3(2), 197–204."
)
HALL_MITCHELL = (
    "Hall, S. G. and Mitchell, J. (2007). Combining density forecasts. International Journal of "
    "Forecasting 23(1), 1–13."
)
HSIAO_WAN = (
    "Hsiao, C. and Wan, S. K. (2014). Is there an optimal forecast combination? Journal of Econometrics "
    "178(2), 294–309."
)
JOSE_WINKLER = (
    "Jose, V. R. R. and Winkler, R. L. (2008). Simple robust averages of forecasts: some empirical "
    "results. International Journal of Forecasting 24(1), 163–169."
)
LEDOIT_WOLF = (
    "Ledoit, O. and Wolf, M. (2004). A well-conditioned estimator for large-dimensional covariance "
    "matrices. Journal of Multivariate Analysis 88(2), 365–411."
)
NEWBOLD_GRANGER = (
    "Newbold, P. and Granger, C. W. J. (1974). Experience with forecasting univariate time series and the "
    "combination of forecasts. Journal of the Royal Statistical Society, Series A 137(2), 131–165."
)
WINTENBERGER = (
    "Wintenberger, O. (2017). Optimal learning with Bernstein online aggregation. Machine Learning "
    "106(1), 119–141."
)
YANG = (
    "Yang, Y. (2004). Combining forecasting procedures: some theoretical results. Econometric Theory "
    "20(1), 176–222."
)
ZOU_YANG = (
    "Zou, H. and Yang, Y. (2004). Combining time series models for forecasting. International Journal of "
    "Forecasting 20(1), 69–84."
)
