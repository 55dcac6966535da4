# Compiles the nonlinear terms for the core. `units` is the value of `N`.
# Returns NULL if there are none, and otherwise a matrix with a row for each node. A row holds the
# operation, two operands and a constant. An operand is an earlier row, or the position of an input
# or of a coefficient.
expression_tape <- function(spec, units) {
  expr <- spec$nonlinear$expr
  if (is.null(expr)) {
    return(NULL)
  }
  tape <- new.env()
  push <- function(operation, left = 1, right = left, constant = 0) {
    node <- c(match(operation, core_enumerations$operation), left, right, constant)
    tape$nodes <- c(tape$nodes, list(node))
    length(tape$nodes)
  }
  key <- function(rows) paste(rows$quantity, rows$over, rows$source, rows$lag)
  inputs <- model_inputs(spec)
  keys <- replace(key(inputs), !is.na(inputs$position), NA)
  fold_expression(expr, resolved_operands, function(expr, operands) {
    if (is.numeric(expr) || identical(expr, quote(N))) {
      push("constant", constant = if (is.numeric(expr)) expr else units)
    } else if (is.name(expr)) {
      push("coefficient", match(as.character(expr), coefficient_names(spec)))
    } else if (call_name(expr) == "lag") {
      push("input", match(key(input_row(expr)), keys))
    } else {
      push(call_name(expr), operands[[1]], operands[[length(operands)]])
    }
  })
  do.call(rbind, tape$nodes)
}
