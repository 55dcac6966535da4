#' Units of different sizes: trials, exposures, weights and subsets
#'
#' Four arguments of [gab()] and [poisar()] say how large each unit is, and how much each row
#' counts.
#'
#' | Your data | The argument |
#' |---|---|
#' | Events in a cohort, such as 69 defaults among 961 firms | `gab(trials = firms)` |
#' | Counts in units of different sizes, such as deaths by state | `poisar(exposure = population)` |
#' | A sample in which one row stands for several | `weights = w` |
#' | Rows that should not count, such as those of a pandemic | `subset = year != 2020` |
#'
#' Each argument is the name of a column of `data`, quoted or not, or an expression in such columns.
#' It may also be a single value, a vector with a value for each period or for each unit, or a
#' matrix like the response. With long data, a value for each unit must be named by the unit.
#'
#' @section Trials:
#' The response counts the events among `trials` members of a cohort, and is binomial. With long
#' data, the response `cbind(events, others)` says the same. Every link and term can be used.
#'
#' * `own()` reads the cohort's rate, which is its events over its trials.
#' * `cross()` and `net()` read pooled rates: the events of several cohorts over their trials.
#' * Fitted values, forecast means, long-run means, impulse responses and marginal effects are
#'   probabilities for one member.
#' * Simulated outcomes, totals, quantiles, cumulative forecasts and [stationary_moments()] are
#'   numbers of events.
#' * Response residuals and the Brier loss compare the rate with the probability.
#'
#' With `shocks = "common"`, all members of all cohorts share one Gaussian factor in each period.
#' This is the one-factor model of credit risk, and `rho` is its asset correlation. A single cohort
#' is enough to estimate it. The distribution of a total or of a loss is then exact one period
#' ahead. In a backtest's ranked score of one cohort, a beta-binomial distribution with the same
#' mean and variance stands in for it.
#'
#' A cohort does not leave after an event, so `trials` cannot be used with `absorbing = TRUE`. Give
#' the number still at risk in each period as `trials`.
#'
#' @section Exposure:
#' The terms model a rate, and the mean count is the exposure times that rate. Fitted values,
#' forecasts and long-run means are counts. Marginal effects are effects on the rate.
#'
#' Under the identity link, terms read rates as they do for trials. Under the log link, `own()`
#' reads `log((1 + y) / (1 + m * exposure))`, where `m` is the overall rate of the sample. `cross()`
#' and `net()` average those values, weighted by exposure. So the exposure's unit of measure changes
#' no fitted count. A model from [poisar_model()] has no sample, so its `m` is the rate at which the
#' recursion rests when every past count reads 0.
#'
#' An offset is no substitute. Under the identity link it is added to the mean. Under the log link
#' the lags still read counts, so a unit's size is mistaken for its dynamics. Both get a warning.
#'
#' @section Weights:
#' A row's weight multiplies its term of the log-likelihood, and its share in `cross()` and `net()`.
#' So a unit of weight 2 is that unit twice. A sum over units, as in `net(normalise = FALSE)`, is
#' not weighted, and nor is the total of a forecast. With random effects, weights that never change
#' within a unit multiply that unit's integrated log-likelihood.
#'
#' The default standard errors, likelihood ratio tests and information criteria take the weights as
#' frequencies. For sampling weights, use `type = "robust"` in [summary()][summary.gab_fit] and
#' [vcov()][vcov.gab_fit]. If whole units were sampled, also give `cluster = "unit"`. Robust errors
#' do not depend on the scale of the weights. The bootstrap simulates each unit once and keeps its
#' weight. It is therefore not valid if units were sampled according to their outcomes.
#'
#' As in [glm()], `nobs()` is the number of rows whose weight is not 0.
#'
#' @section Subset:
#' Only the rows in `subset` count in the likelihood. With wide data, the rows are periods. The
#' other rows still feed the lags, and still have fitted values. They do not enter the mean from
#' which the recursion starts. `subset` is logical, where `NA` leaves a row out, or it has row
#' numbers.
#'
#' @section Sizes of 0, and missing sizes:
#' A row with no trials, or with an exposure and a count of 0, is an absent row. A size or a weight
#' may be missing only where the outcome is missing too. The unit then keeps its previous size.
#'
#' @section Forecasts:
#' A forecast takes future trials or exposures from `newdata`, under the name that they have in the
#' fit, or as `trials` or `exposure`. Otherwise each unit keeps its last size. A unit whose future
#' size is 0 is absent. [advance()] needs the sizes and the weights of the new rows, if they change
#' over time in the sample.
#'
#' [poisson_limit()], [as_gab()] and [compare_totals()] relate single events to their total. So they
#' refuse a model that has trials, an exposure or weights.
#'
#' @examples
#' # The number of 94 stocks that crash each day, with a common shock.
#' crashes <- rowSums(sp100[1:1000, ])
#' fit <- gab(crashes ~ own(1) + feedback(1), trials = 94, shocks = "common")
#' fit
#' predict(fit, h = 1, type = "total", level = 0.98)
#'
#' # Deaths of car drivers for each kilometre driven, before seat belts were compulsory.
#' roads <- as.data.frame(Seatbelts)
#' poisar(DriversKilled ~ own(1) + season(12), roads, exposure = kms, subset = law == 0)
#'
#' # Cases in a town and in a city, at the same rate.
#' people <- c(town = 2e4, city = 1e6)
#' model <- poisar_model(~ own(1), c(omega = 1e-4, alpha1 = 0.5), exposure = people)
#' stationary_mean(model)
#' @name gab_sizes
NULL
