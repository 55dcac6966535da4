#' Past outcomes of neighbours: net()
#'
#' @description
#' The [formula term][gab_terms] `net()` makes a unit's conditional mean depend on the past outcomes
#' of its neighbours, such as adjacent districts or trading partners. A matrix `W` says which units
#' are neighbours. The usual call is
#'
#' ```r
#' poisar(y ~ own(1) + net(W, 1), common = TRUE)
#' ```
#'
#' `net(W, k)` adds a coefficient times the weighted average of the neighbours' outcomes, \eqn{k}
#' periods earlier, to the linear predictor of unit \eqn{i}:
#' \deqn{\gamma_k \frac{\sum_j W_{ij} y_{j,t-k}}{\sum_j W_{ij}}.}{
#'   gamma[k] * sum(W[i,] * y[,t-k]) / sum(W[i,]).}
#' The coefficients take the network's name, as in `gamma1_W`. Under the log link, each count `y`
#' becomes `log(1 + y)` before the average is taken.
#'
#' @section Arguments of the term:
#' ```r
#' net(W, lags = 1, of = c("y", "p"), signed = FALSE, normalise = TRUE)
#' ```
#'
#' * `W` is the network. See the next section.
#' * `lags` is a vector of whole numbers of at least 1. Each lag gets a coefficient.
#' * `of` is a string: `"y"` uses the neighbours' outcomes, and `"p"` uses their conditional means.
#'   With `"p"`, the coefficients are named `delta1_W` and so on.
#' * `signed` is a flag. Under the identity link the coefficients cannot be negative, unless the
#'   model is of events and `signed = TRUE`.
#' * `normalise` is `TRUE`, `FALSE` or `"source"`. See "Averages, sums and shares" below.
#'
#' @section The network:
#' `W` can be a square matrix or data frame, a sparse matrix from the Matrix package, an igraph
#' graph, or an `nb` or `listw` object from spdep. A sparse matrix is never made dense. The weights
#' must not be negative.
#'
#' Row `i` of `W` gives the units that affect unit `i`. So `W[i, j]` is positive if the past of unit
#' `j` enters the mean of unit `i`. In a directed graph, that is an edge from `i` to `j`.
#'
#' If both `W` and the units have names, they are matched by name. Otherwise the rows and columns of
#' `W` must be in the [order of the units][gab_data].
#'
#' To estimate how the weights fall with distance, use [`net(power_law(D))`][gab_epidemics].
#'
#' @section Averages, sums and shares:
#' | `normalise` | The weight of unit `j` for unit `i` | What the term uses |
#' |---|---|---|
#' | `TRUE` | `W[i, j] / sum(W[i, ])` | the neighbours' weighted average |
#' | `FALSE` | `W[i, j]` | the neighbours' weighted sum |
#' | `"source"` | `W[i, j] / sum(W[, j])` | a share of each neighbour's outcome |
#'
#' With `"source"`, each unit's outcome is divided among the units that it affects.
#'
#' An average is over the neighbours that are observed in the period. In a sum, a neighbour whose
#' outcome is missing adds nothing. The term is 0 for a unit that has no neighbours.
#'
#' A formula may both average and sum the same network at the same lag. The coefficient of the sum
#' is then named as in `gamma1_W_sum`.
#'
#' No constraint keeps a model with a sum over neighbours stable. A fit of counts warns if the
#' estimated model is unstable.
#'
#' @section A network that changes over time:
#' Give a list with one network for each period. The outcomes of a period are averaged with the
#' network of that same period, so `net(W, 1)` uses `W[[t - 1]]` for the mean in period `t`.
#'
#' After the end of the list, forecasts keep the last network. To change it, give `newdata` an
#' element with the network's name.
#'
#' @seealso [gab_lags] for averages over all units or over groups, and [gab_covariates] for
#'   `net_mean()`, which averages a covariate over neighbours.
#' @examples
#' # Twenty districts lie along a road, and each is a neighbour of the next.
#' W <- matrix(0, 20, 20)
#' W[abs(row(W) - col(W)) == 1] <- 1
#' truth <- poisar_model(~ own(1) + net(W), c(omega = 1, alpha1 = 0.3, gamma1_W = 0.4))
#' cases <- simulate(truth, n = 300, seed = 1)[[1]]$y
#'
#' # The average: if the neighbours average one more case, the district expects 0.4 more cases in
#' # the next period.
#' coef(poisar(cases ~ own(1) + net(W), common = TRUE))
#'
#' # The sum: each case in any neighbour adds about 0.2, since most districts have two neighbours.
#' coef(poisar(cases ~ own(1) + net(W, normalise = FALSE), common = TRUE))
#'
#' # Shares: each case leads to about 0.3 cases in all of its district's neighbours together.
#' coef(poisar(cases ~ own(1) + net(W, normalise = "source"), common = TRUE))
#'
#' # The neighbours' conditional means add nothing to their outcomes: `delta1_W` is 0, as it is in
#' # the model that made the data.
#' coef(poisar(cases ~ own(1) + net(W) + net(W, of = "p"), common = TRUE))
#' @name gab_networks
#' @aliases net
NULL
