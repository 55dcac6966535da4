# `predict(type = "terms")`: what each kind of term adds to a one-step forecast.

forecast_terms <- function(model, newdata, index, wanted) {
  rows <- if (is.null(newdata)) sample_rows(model, wanted) else later_rows(model, newdata, index)
  parts <- term_parts(rows, wanted$wide)
  panel <- rows$panel
  if (!wanted$wide) {
    y <- outcome_cells(panel)
    return(do.call(cbind, lapply(parts, function(part) in_row_order(with_values(y, part), panel))))
  }
  array(
    unlist(parts, use.names = FALSE), c(panel$periods, panel$size, length(parts)),
    list(panel$labels, panel$units, names(parts))
  )
}

# A named list with each kind of term's contribution to the linear predictor, laid out as by
# row_means(). `rows` is a result of sample_rows() or later_rows().
term_parts <- function(rows, wide) {
  spec <- rows$model$spec
  y <- outcome_cells(rows$panel)
  read <- function(...) {
    c(cell_values(row_means(rows$model, rows$design, y, wide, rows$places, rows$skip, ...)))
  }
  total <- read(reading = "predictor")
  if (!is.null(spec$custom)) {
    return(list(custom = if (has_exposure(spec)) read() else total))
  }
  parts <- lapply(term_kinds(spec), function(terms) {
    suppressWarnings(read(reading = "terms", input = terms), classes = "gab_warning_clamped")
  })
  # Without nonlinear(), any remainder comes from clamping, or from averaging over random effects.
  rest <- total - Reduce(`+`, parts)
  if (is.null(spec$nonlinear)) {
    size <- Reduce(`+`, lapply(parts, abs))
    parts[[1]] <- parts[[1]] + ifelse(abs(rest) > 100 * .Machine$double.eps * size, rest, 0)
  } else {
    parts$nonlinear <- rest
  }
  if (has_exposure(spec)) with_exposure_part(parts, spec, read(reading = "size")) else parts
}

# Converts contributions to a rate's linear predictor into contributions to that of the count.
with_exposure_part <- function(parts, spec, exposure) {
  if (spec$link == "identity") {
    return(lapply(parts, `*`, exposure))
  }
  c(parts, list(exposure = log(exposure)))
}

# For each kind of term, its positions among the linear terms. 0 stands for omega or endemic().
term_kinds <- function(spec) {
  terms <- pick_rows(spec$table, is_linear_term(spec))
  groups <- names(Filter(is_grouped, spec$networks))
  kind <- c(self = "own", panel = "cross", network = "net")[terms$over]
  kind[terms$over == "network" & terms$source %in% groups] <- "cross"
  kind[terms$role == "feedback"] <- "feedback"
  kind[terms$role == "covariate"] <- "covariates"
  kind[terms$role == "rate"] <- NA
  kinds <- split(seq_along(kind), factor(kind, c("own", "cross", "net", "feedback", "covariates")))
  base <- stats::setNames(list(0L), if (has_endemic(spec)) "endemic" else "omega")
  c(base, kinds[lengths(kinds) > 0])
}
