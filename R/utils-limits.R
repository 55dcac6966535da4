# A dense table with more cells than this (4 GB of doubles) is refused before it is allocated.
max_table_cells <- 5e8

# Past these limits work is refused before anything is allocated. See ?gab_limits.
max_lag <- 10000
max_coefficients <- 500
max_scaled_terms <- 8
max_expression_depth <- 100
max_dense_coefficients <- 10000
max_coupled_coefficients <- 3000

#' Limits
#'
#' Work past these limits is refused at once, with an error of class `gab_error_limit`.
#'
#' | What | Limit |
#' |---|---|
#' | A lag | 10,000 periods |
#' | Coefficients of one unit | 500 |
#' | Under the identity link: decayed covariates, lags in products, binary `normalise = FALSE` | 8 |
#' | Nesting of a `nonlinear()` expression | 100 levels |
#' | A dense periods-by-units result, or all the paths of one simulation | 500 million cells |
#' | Coefficients in `vcov()`, a Wald or score test, or the robust delta method | 10,000 |
#' | Estimated coefficients of a model whose units see one another's means | 3,000 |
#' | A simulated count | about 2 billion |
#' | The memory that a call would take | `getOption("gab.max_memory")` bytes |
#'
#' @section Memory:
#' By default a call may take the machine's memory or, under `ulimit -v`, what that allows. In a
#' container or a batch job with less, set the option. These are weighed before they start:
#'
#' | Work | Bytes, roughly |
#' |---|---|
#' | `simulate()` | 12 for each cell, and 1,000 for each path |
#' | `predict(h =)` | 50 for each cell; for each total, also 60 times `h` times `nsim` |
#' | `coupling()`, `impulse_response()`, `stationary_mean()` | 100 for each cell of one path |
#' | A simulated long run in `marginal_effects()` | 100 for each cell, and 24 for each covariate |
#' | Any simulation, or a fit with `of = "p"` | 100 times the longest lag times the units |
#' | A bootstrap | 200 for each replicate, and 16 for each of its estimates |
#' | Periods skipped before `newdata` | 200 each, and 60 for each cell and covariate |
#' | A model | 100 for each unit, and 50 for each of its coefficients |
#'
#' A fit to long data, and its bootstrap, take time and memory in proportion to the rows. A result
#' in wide form, such as that of `simulate()`, takes them in proportion to units times periods.
#'
#' An allocation that fails all the same is an ordinary error.
#'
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
  abort("limit", "There is not enough memory for this call ({cause}). See `?gab_limits`.")
}
