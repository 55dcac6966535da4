#' Daily tail events of 94 stocks in the S&P 100
#'
#' @description
#' `sp100` marks the days on which each of 94 large US stocks had an unusually low return, after
#' allowing for the market and four other common factors. Use it to try the package, as in
#' `gab(sp100 ~ own(1) + cross(1) + feedback(1), common = TRUE)`.
#'
#' The data are the panel of the empirical section of Bykhovskaya and Meddahi (2026), rebuilt from
#' public prices. `vignette("sp100", "gab")` analyses them.
#'
#' @format An integer matrix with 3,517 rows and 94 columns. An entry is 1 for an event and 0
#'   otherwise, and no value is missing.
#'
#' * Each row is a trading day from 2012-01-03 to 2025-12-26. The row names are the dates.
#' * Each column is a stock. The column names are the tickers.
#'
#' The 2,768 days before 2023 have 13,066 events. The remaining 749 days, which the paper reserves
#' for evaluating forecasts, have 6,115 events.
#'
#' @section How the events were computed:
#' Simple returns were computed from closing prices that are adjusted for splits and dividends.
#' [tail_events()] then took three steps for each stock:
#'
#' 1. It subtracted the risk-free rate from the returns.
#' 2. It regressed these excess returns on an intercept and the five Fama-French factors.
#' 3. It marked a day as an event if the residual was below the 5% quantile of the stock's residuals
#'    (type 7 in [quantile()]).
#'
#' The regressions and the quantiles use only the days before 2023. The script is
#' `data-raw/sp100.R` in the package's source repository.
#'
#' @section Differences from the paper:
#' The panel ends on 2025-12-26, because that date gives the 3,517 days that the paper reports. The
#' paper's stated end date, 2025-12-31, would give 3,520 days.
#'
#' Some events may differ from those of the authors. The paper does not name its data vendor, and
#' the factors are revised from one release to the next. As a comparison, a constant forecast of
#' 0.05 has a mean squared error of 0.0807 on the last 749 days here, and of 0.0805 in the paper.
#'
#' @section Known defects:
#' No price was filled in or corrected, so the following defects remain.
#'
#' * DHR has a spurious return of +61.2% on 2016-07-05, the day on which it spun off Fortive.
#' * The return of MDT on 2025-12-26 omits a dividend.
#' * Two returns on the days of mergers have not been verified: TMUS on 2013-05-01 and RTX on
#'   2020-04-03.
#' * The panel has only those members of the index that have prices over the whole sample, so it is
#'   subject to survivorship bias.
#'
#' @source
#' The prices are from Yahoo Finance, as stored in the GitHub repositories `kanavmalhan/numarchy`
#' (commit 71867c0, for 93 stocks) and `Clashrohit/algo-US` (commit beb8afa, for BRK_B).
#'
#' The factors and the risk-free rate are from the 202601 release of the daily five-factor file,
#' which is copyright Eugene F. Fama and Kenneth R. French. The copy used is in the GitHub
#' repository `michaelshpan/autoresearch-portfolio` (commit a03b539).
#'
#' The package contains only the events. It does not contain the prices or the factors.
#' @references Bykhovskaya and Meddahi (2026). \doi{10.48550/arXiv.2604.14394}
#' @examples
#' # Split the days as the paper does. Events are more frequent in the later sample.
#' train <- sp100[rownames(sp100) < "2023", ]
#' test <- sp100[rownames(sp100) >= "2023", ]
#' c(train = mean(train), test = mean(test))
#'
#' # The number of stocks with an event on each day shows that events cluster in time.
#' plot(as.Date(rownames(sp100)), rowSums(sp100), type = "h", xlab = "", ylab = "Events")
"sp100"
