#' @rdname summary.gab_fit
#' @export
print.summary.gab_fit <- function(x, units = 10, digits = max(3, getOption("digits") - 3), ...) {
  writeLines(x$heading)
  errors <- describe_errors(x)
  common <- seq_along(x$bound) <= length(x$common)
  if (any(common)) {
    kind <- if (nrow(x$units) > 1) "Common coefficients" else "Coefficients"
    cat("\n", kind, " (", errors, " standard errors):\n", sep = "")
    print_common(x, common, digits)
  }
  if (!all(common)) {
    print_unit_specific(x, !common, min(units, nrow(x$units)), errors, digits)
  }
  if (any(x$bound | x$held)) {
    cat(
      c(if (any(x$bound)) "b: on a constraint", if (any(x$held)) "h: held at a fixed value"),
      sep = "; "
    )
    cat("\n")
  }
  print_derived(x, digits)
  writeLines(c("", x$likelihood, strwrap(x$notes, exdent = 2)))
  invisible(x)
}

# Mark each of a summary's coefficient `rows`: "h" if fixed, "b" if on a constraint.
constraint_marks <- function(x, rows) {
  ifelse(x$held[rows], "h", ifelse(x$bound[rows], "b", " "))
}

print_common <- function(x, rows, digits) {
  table <- x$coefficients[rows, , drop = FALSE]
  text <- cbind(
    format_each(table[, 1], digits), ifelse(x$held[rows], "", format_each(table[, 2], digits)),
    ifelse(is.na(table[, 3]), "", format_decimal("%.2f", table[, 3])),
    format.pval(table[, 4], digits = 2, na.form = ""), constraint_marks(x, rows)
  )
  dimnames(text) <- list(rownames(table), c(colnames(table), ""))
  print(text, quote = FALSE, right = TRUE)
}

# Print the unit-specific coefficients for the first `shown` units. `errors` names the kind of
# standard errors.
print_unit_specific <- function(x, rows, shown, errors, digits) {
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

print_derived <- function(x, digits) {
  table <- x$derived[!is.na(x$derived[, 1]), , drop = FALSE]
  if (NROW(table) == 0) {
    return(invisible())
  }
  errors <- ifelse(is.na(table[, 2]), "", sprintf(" (%s)", format_each(table[, 2], 2)))
  periods <- ifelse(endsWith(rownames(table), "half_life"), " periods", "")
  values <- paste0(format_each(table[, 1], digits - 1), errors, periods)
  names(values) <- rownames(table)
  # The names of `labels` are rows of `table`. Those rows are medians of the columns of `by_unit`.
  line <- function(lead, labels, by_unit = cbind(0)) {
    labels <- labels[names(labels) %in% names(values)]
    varies <- any(abs(t(by_unit) - by_unit[1, ]) > 1e-8, na.rm = TRUE)
    if (length(labels) > 0) {
      parts <- toString(paste(labels, values[names(labels)]))
      paste0(lead, parts, if (varies) ", as medians over units")
    }
  }
  dynamics <- c(
    persistence = "persistence", half_life = "half-life", long_run_mean = "long-run mean"
  )
  terms <- as.character(colnames(x$half_lives))
  lines <- c(
    line("", dynamics, as.matrix(x$units[names(dynamics)], rownames.force = FALSE)),
    line(
      "each term's half-life: ", stats::setNames(terms, sprintf("%s_half_life", terms)),
      x$half_lives %||% cbind(0)
    ),
    line("shocks: ", c(rho = "rho", rho_persistence = "persistence", rho_reaction = "reaction"))
  )
  writeLines(c("", strwrap(capitalise(lines), exdent = 2)))
}
