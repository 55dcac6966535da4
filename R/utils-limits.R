# A dense table with more cells than this (4 GB of doubles) is refused before it is allocated.
max_table_cells <- 5e8

# Past these limits work is refused before anything is allocated. See ?gab_limits.
max_lag <- 10000
max_coefficients <- 500
max_scaled_terms <- 8
max_expression_depth <- 100
max_dense_coefficients <- 10000
max_coupled_coefficients <- 3000

#' Limits on size and memory
#'
#' @description
#' This page lists the largest models and results that gab accepts, and the memory that large
#' computations need. A call that would exceed a limit stops before it does the work, with an error
#' of class `gab_error_limit`.
#'
#' Only the limit on memory can be changed. For example, to allow a call 8 GB, use
#'
#' ```r
#' options(gab.max_memory = 8e9)
#' ```
#'
#' @section Limits on size:
#' A cell is one unit in one period of the data, of a forecast or of a simulated path.
#'
#' | Quantity | Limit |
#' |---|---|
#' | The longest lag | 10,000 periods |
#' | The coefficients of one unit | 500 |
#' | The depth of nested calls in a `nonlinear()` expression | 100 levels |
#' | A dense result with a row for each period and a column for each unit | 500 million cells |
#' | All the paths of one simulation together | 500 million cells |
#' | The coefficients in `vcov()`, a Wald or score test, or the robust delta method | 10,000 |
#' | The estimated coefficients of a model with `of = "p"` or `custom()` | 3,000 |
#' | A simulated count | about 2 billion |
#'
#' The limit of 3,000 applies to any model in which a unit depends on other units' conditional
#' means. It counts a unit-specific coefficient once for each unit.
#'
#' Under the identity link, a model may also have at most 8 terms of the following kinds in all.
#' Each lag counts as a term.
#'
#' * A covariate inside `decay()`.
#' * An `own()`, `cross()` or `net()` term that is in a product, such as `own(1):x`.
#' * In a model of events, a sum over neighbours, such as `net(W, normalise = FALSE)`.
#'
#' The reason is that the range of the conditional mean is checked at every combination of these
#' terms' extreme values. The cost of that check doubles with each term.
#'
#' @section Memory:
#' By default, a call may use as much memory as the machine has, or as much as `ulimit -v` allows.
#' A container or a batch job may have less. In that case, set the option `gab.max_memory` to the
#' number of bytes available.
#'
#' The computations below estimate their memory before they start, and stop if the estimate exceeds
#' the limit.
#'
#' | Computation | Approximate number of bytes |
#' |---|---|
#' | `simulate()` | 12 for each cell, and 1,000 for each path |
#' | `predict()` with `h` | 50 for each cell, and `60 * h * nsim` for each total |
#' | `coupling()`, `impulse_response()`, `stationary_mean()` | 100 for each cell of one path |
#' | A simulated long run in `marginal_effects()` | 100 for each cell, plus 24 for each covariate |
#' | Any simulation, or a fit with `of = "p"` | 100 times the longest lag times the units |
#' | A bootstrap | 200 for each replicate, and 16 for each estimate in each replicate |
#' | A gap before `newdata` | 200 for each skipped period, and 60 for each cell and covariate |
#' | A model object | 100 for each unit, and 50 for each coefficient of each unit |
#'
#' If R runs out of memory despite these checks, the call ends with an ordinary error.
#'
#' @section Long and wide data:
#' A fit to long data takes time and memory in proportion to the number of rows, and so does its
#' bootstrap. A result in wide form, such as that of `simulate()`, takes time and memory in
#' proportion to the number of units times the number of periods.
#'
#' @seealso [gab_parallel] for running long computations on several processes.
#' @examples
#' # With a limit of 100 MB, a million simulated paths are refused before any is drawn.
#' model <- gab_model(~ own(1), c(omega = 0.05, alpha1 = 0.1))
#' previous <- options(gab.max_memory = 1e8)
#' tryCatch(simulate(model, nsim = 1e6, n = 1), gab_error_limit = conditionMessage)
#' options(previous)
#' @name gab_limits
NULL

# Refuses a dense result that is too large. `what` names the result, and `remedy` is a sentence.
check_cell_limit <- function(cells, what, remedy) {
  if (cells > max_table_cells) {
    abort(
      "limit",
      "{what} would have {format_count(cells)} cells, over the limit of \\
       {format_count(max_table_cells)}.",
      "{remedy}"
    )
  }
}

# Refuses work that would need more memory than allowed. `what` names the work; it is a template
# filled from the caller's variables.
check_memory <- function(bytes, what, remedy) {
  most <- getOption("gab.max_memory") %||% core_machine()$memory
  check_number(most, 1, name = "gab.max_memory")
  if (bytes > most) {
    abort(
      "limit", paste(what, "would take about {needed} GB of memory, over the limit of {most} GB."),
      paste(remedy, "See `?gab_limits`."),
      needed = format_count(signif(bytes / 1e9, 2)), most = signif(most / 1e9, 2),
      env = parent.frame()
    )
  }
}

# Called by the C++ bindings when an allocation fails.
refuse_allocation <- function(cause) {
  abort(
    "limit",
    "There is not enough memory for this call ({cause}).",
    "Use fewer units, periods or simulated paths. See `?gab_limits`."
  )
}
