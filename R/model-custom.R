# Wrap the function of a `custom()` term for the core, or return `NULL` if there is no such term.
# The wrapper takes two matrices flattened to vectors: units by inputs, and units by coefficients.
custom_step <- function(spec, units, names) {
  custom <- spec$custom
  if (is.null(custom)) {
    return(NULL)
  }
  # The wrapper runs once per period in every pass, so its indices are computed in advance.
  of_p <- model_inputs(spec)$quantity == "mean"
  cells <- matrix(seq_len(length(of_p) * units), ncol = units, byrow = TRUE)
  dimnames(cells) <- list(NULL, names)
  p_cells <- cells[of_p, , drop = FALSE]
  y_cells <- cells[!of_p, , drop = FALSE]
  firsts <- units * (which(coefficient_roles(spec) == "parameter") - 1L) + 1L
  call_g <- function(inputs, coefficients, unit) {
    p <- p_cells
    y <- y_cells
    theta <- firsts
    p[] <- inputs[as.vector(p_cells)]
    y[] <- inputs[as.vector(y_cells)]
    theta[] <- coefficients[firsts + unit - 1L]
    means <- custom$g(p, y, theta)
    if (!is.numeric(means) || (length(means) != units && length(means) != 1)) {
      abort(
        "term",
        "The function `g` of `custom()` must return {units} number{?s}, one for each unit, not \\
         {describe(means)}."
      )
    }
    rep_len(as.numeric(means), units)
  }
  function(inputs, coefficients) {
    if (units == 1 || all(
      coefficients[seq_len(units * length(firsts))] == rep(coefficients[firsts], each = units)
    )) {
      return(call_g(inputs, coefficients, 1L))
    }
    vapply(seq_len(units), function(unit) call_g(inputs, coefficients, unit)[unit], 0)
  }
}
