#' @param data The user's `data` or `newdata`.
#' @param name A string: which of the two.
#' @return A list, a data frame or `NULL`.
#' @noRd
as_data <- function(data, name = "data") {
  if (is.environment(data)) {
    return(as.list(data))
  }
  if (is.matrix(data) && !is.null(colnames(data))) {
    return(lapply(stats::setNames(nm = colnames(data)), function(column) data[, column]))
  }
  if (!is.null(data) && !is.list(data)) {
    abort("argument", "`{name}` must be a data frame or a list, not {describe(data)}.")
  }
  if (is.data.frame(data)) list2DF(frame_columns(data), nrow(data)) else data
}

#' Where `read_panel()` finds its data
#'
#' @param index A character vector of columns, or `NULL`.
#' @param zeros A flag: is a pair that long data lack an outcome of zero?
#' @param env An environment.
#' @inheritParams as_data
#' @inheritParams plan_search
#' @return A list of the arguments, with the variables that are not covariates themselves:
#'   `networks`, and those `indexed` by `$` or `[`. `read_newdata()` adds `after`, the number of
#'   periods that came before; `horizon`, the periods that covariates are wanted for; and
#'   `recalled`, the variables that are taken from the sample.
#' @noRd
new_source <- function(spec, data, index, env, name, zeros = FALSE) {
  variables <- covariate_variables(spec)
  list(
    data = data, index = index, env = env %||% globalenv(), name = name, zeros = zeros,
    networks = arguments_of(variables, "net_mean", 2),
    indexed = arguments_of(variables, c("$", "@", "[", "[["), 1)
  )
}

#' The variables in one argument of every call to some functions
#'
#' @param expr An unevaluated expression.
#' @param functions A character vector.
#' @param position An integer.
#' @noRd
arguments_of <- function(expr, functions, position) {
  fold_expression(expr, operands, function(node, inner) {
    here <- call_name(node) %in% functions && length(node) > position
    c(character(), if (here) variables_in(node[[position + 1]]), unlist(inner))
  })
}
