#' @rdname summary.gab_fit
#' @export
print.summary.gab_fit <- function(x, units = 10, digits = max(3, getOption("digits") - 3), ...) {
  writeLines(x$heading)
  errors <- c(fisher = "Fisher", hessian = "observed Hessian", robust = "robust")[[x$type]]
  if (isTRUE(x$cluster != "period")) {
    errors <- c(unit = "unit-clustered", both = "unit- and period-clustered")[[x$cluster]]
  }
  is_common <- seq_along(x$bound) <= length(x$common)
  if (any(is_common)) {
    kind <- if (nrow(x$units) > 1) "Common coefficients" else "Coefficients"
    cat("\n", kind, " (", errors, " standard errors):\n", sep = "")
    print_common(x, is_common, digits)
  }
  if (!all(is_common)) {
    print_own(x, !is_common, min(units, nrow(x$units)), errors, digits)
  }
  if (any(x$bound | x$held)) {
    cat(c(if (any(x$bound)) "b: on a constraint", if (any(x$held)) "h: held"), sep = "; ")
    cat("\n")
  }
  print_dynamics(x$units, digits)
  if (!is.null(x$half_lives)) print_half_lives(x$half_lives, digits)
  writeLines(c("", x$likelihood, strwrap(x$notes, exdent = 2)))
  invisible(x)
}

#' @param x A summary.
#' @param rows A logical vector over its coefficients.
#' @noRd
constraint_marks <- function(x, rows) {
  ifelse(x$held[rows], "h", ifelse(x$bound[rows], "b", " "))
}

#' @inheritParams constraint_marks
#' @inheritParams format_each
#' @noRd
print_common <- function(x, rows, digits) {
  table <- x$coefficients[rows, , drop = FALSE]
  text <- cbind(
    format_each(table[, 1], digits), ifelse(x$held[rows], "", format_each(table[, 2], digits)),
    ifelse(is.na(table[, 3]), "", sprintf("%.2f", table[, 3])),
    format.pval(table[, 4], digits = 2, na.form = ""), constraint_marks(x, rows)
  )
  dimnames(text) <- list(rownames(table), c(colnames(table), ""))
  print(text, quote = FALSE, right = TRUE)
}

#' @param shown A count of units.
#' @param errors A string: the kind of standard errors.
#' @inheritParams print_common
#' @noRd
print_own <- function(x, rows, shown, errors, digits) {
  by_unit <- function(values) {
    matrix(values, ncol = length(x$own), byrow = TRUE, dimnames = list(NULL, x$own))
  }
  estimates <- by_unit(x$coefficients[rows, 1])
  standard_errors <- by_unit(x$coefficients[rows, 2])
  if (nrow(estimates) > 10) {
    cat("\nCoefficients across units:\n")
    print_numbers(digits = digits - 1, cbind(
      spread_across_units(estimates)[, c("Mean", "Min", "Median", "Max"), drop = FALSE],
      "Median SE" = apply(standard_errors, 2, stats::median, na.rm = TRUE),
      "On a constraint" = colSums(by_unit(x$bound[rows]))
    ))
  }
  first <- seq_len(shown)
  marks <- constraint_marks(x, which(rows)[seq_len(shown * length(x$own))])
  cells <- sprintf(
    "%s (%s)%s", format_each(estimates[first, ], digits - 1),
    format_each(standard_errors[first, ], 2), by_unit(marks)
  )
  cat("\nCoefficients by unit (", errors, " standard errors):\n", sep = "")
  print(
    matrix(cells, shown, length(x$own), dimnames = list(x$units$unit[first], x$own)),
    quote = FALSE,
    right = TRUE
  )
  if (shown < nrow(estimates)) {
    cat("... and", count_of(nrow(estimates) - shown, "more unit"), "(print with `units = Inf`)\n")
  }
}

#' @param units A summary's data frame of units.
#' @inheritParams format_each
#' @noRd
print_dynamics <- function(units, digits) {
  dynamics <- c(
    Persistence = "persistence", "half-life" = "half_life", "long-run mean" = "long_run_mean"
  )
  medians <- vapply(dynamics, function(column) stats::median(units[[column]], na.rm = TRUE), 0)
  medians <- medians[!is.na(medians)]
  if (length(medians) > 0) {
    varies <- nrow(units) > 1 && any(
      vapply(units[dynamics], function(x) any(abs(x - x[1]) > 1e-8), NA),
      na.rm = TRUE
    )
    cat(
      "\n", toString(paste(names(medians), format_each(medians, digits - 1))),
      if (varies) " (medians over units)", "\n",
      sep = ""
    )
  }
}

#' @param lives A matrix of units by terms.
#' @inheritParams print_dynamics
#' @noRd
print_half_lives <- function(lives, digits) {
  medians <- apply(lives, 2, stats::median, na.rm = TRUE)
  varies <- any(t(lives) != medians, na.rm = TRUE)
  writeLines(strwrap(exdent = 2, paste0(
    "Each term's half-life: ", toString(paste(names(medians), format_each(medians, digits - 1))),
    if (varies) " (medians over units)"
  )))
}
