#' Daily tail events of 94 stocks in the S&P 100
#'
#' The panel of the empirical section of Bykhovskaya and Meddahi (2026), rebuilt from public prices.
#' An event is a day on which a stock's idiosyncratic return is unusually low.
#'
#' @format An integer matrix of 0 and 1, with 3,517 trading days in rows (2012-01-03 to 2025-12-26,
#'   named by ISO date) and 94 stocks in columns (named by ticker). Nothing is missing. The 2,768
#'   days before 2023 hold 13,066 events; the 749 that the paper holds out have 6,115.
#'
#' @section Method:
#' Simple returns come from closing prices adjusted for splits and dividends. [tail_events()]
#' subtracts the risk-free rate, regresses each stock on an intercept and the five Fama-French
#' factors, and marks the residuals below the stock's 5% quantile (type 7). The regressions and
#' quantiles use only the days before 2023. The script is `data-raw/sp100.R` in the package's
#' repository.
#'
#' The panel ends on 2025-12-26, which gives the paper's 3,517 days; its stated end, 2025-12-31,
#' would give 3,520. The paper names no data vendor, and the factors are revised between vintages,
#' so some events may differ from the authors'. The held-out mean squared error of the constant
#' forecast 0.05 is 0.0807 here and 0.0805 in the paper.
#'
#' @section Known defects:
#' No price was filled in or corrected.
#'
#' * DHR has a spurious return of +61.2% on 2016-07-05, the day of the Fortive spin-off.
#' * MDT lacks the dividend of 2025-12-26.
#' * Two merger-day returns are unverified: TMUS on 2013-05-01 and RTX on 2020-04-03.
#' * The stocks are the constituents with prices over the whole span, so all are survivors.
#'
#' @source
#' Prices: Yahoo Finance, as kept in the GitHub repositories `kanavmalhan/numarchy` (commit 71867c0,
#' 93 stocks) and `Clashrohit/algo-US` (commit beb8afa, BRK_B).
#'
#' Factors and risk-free rate: the daily five-factor file, 202601 vintage, copyright Eugene F. Fama
#' and Kenneth R. French, as kept in `michaelshpan/autoresearch-portfolio` (commit a03b539).
#'
#' The package holds only the events, not the prices or the factors.
#' @references Bykhovskaya and Meddahi (2026). \doi{10.48550/arXiv.2604.14394}
#' @examples
#' train <- sp100[rownames(sp100) < "2023", ]
#' test <- sp100[rownames(sp100) >= "2023", ]
#' c(mean(train), mean(test))
#'
#' plot(as.Date(rownames(sp100)), rowSums(sp100), type = "h", xlab = "", ylab = "Events")
"sp100"
