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
#' | Under the identity link, lags in products, or in a binary model's `normalise = FALSE` | 8 |
#' | Nesting of a `nonlinear()` expression | 100 levels |
#' | A dense periods-by-units result, or all the paths of one simulation | 500 million cells |
#' | Coefficients in a dense `vcov()`; `summary()` and `confint()` have no such limit | 10,000 |
#' | Estimated coefficients of a model whose units see one another's means | 3,000 |
#' | A simulated count | about 2 billion |
#'
#' @name gab_limits
NULL

#' @param cells A number: the size of a dense result.
#' @param what A string that names the result.
#' @param remedy A sentence.
#' @noRd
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
