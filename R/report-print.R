#' @export
print.gab_model <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  x <- check_model(x)
  writeLines(describe_model(x))
  theta <- x$coefficients
  common <- shown_common(x)
  if (length(common) > 0) {
    cat("\n", if (nrow(theta) > 1) "Common coefficients" else "Coefficients", ":\n", sep = "")
    print(stats::setNames(theta[1, common], common), digits = digits)
  }
  specific <- theta[, !is_common(x), drop = FALSE]
  if (ncol(specific) > 0) {
    cat("\nCoefficients by unit:\n")
    rownames(specific) <- unit_labels(x)
    print_numbers(if (nrow(specific) <= 6) specific else spread_across_units(specific), digits)
  }
  if (inherits(x, "gab_fit")) {
    writeLines(c("", describe_likelihood(x), strwrap(status_notes(x), exdent = 2)))
  }
  invisible(x)
}

# The heading lines for printing a model or its summary.
describe_model <- function(model) {
  spec <- model$spec
  c(
    paste0(family_of(spec)$title, ", ", spec$link, " link", if (is_absorbing(spec)) ", absorbing"),
    strwrap(deparse1(model$formula), exdent = 4),
    if (is.null(model$panel)) count_of(count_units(model), "unit") else describe_panel(model),
    describe_sizes(spec),
    if (has_random(spec)) {
      paste("Random across units:", enumerate(coefficient_names(spec)[is_random(spec)]))
    },
    if (model$rho > 0) format_decimal("Shocks share a Gaussian factor, rho = %.3g", model$rho),
    if (!is.null(model$rho_dynamics)) {
      values <- c(model$rho_dynamics, with_history(model)$rho_next)
      do.call(sprintf, as.list(c(
        "The correlation varies around rho (persistence %s, reaction %s); its next value is %s",
        format_decimal(c("%.4g", "%.2g", "%.3g"), unname(values))
      )))
    }
  )
}

describe_sizes <- function(spec) {
  vapply(unname(spec$sizes[stored_roles(spec)]), function(record) {
    one_value <- is.null(record$expr) && !isTRUE(record$varies) && length(unique(record$last)) == 1
    shown <- deparse1(record$expr %||% quote(given))
    if (one_value) shown <- format_each(record$last[1], 7)
    paste0(capitalise(record$argument), ": ", shown)
  }, "")
}

describe_panel <- function(fit) {
  panel <- fit$panel
  span <- if (!is.null(panel$time)) {
    sprintf(" (%s to %s)", panel$labels[1], panel$labels[panel$periods])
  }
  outside <- if (is_ragged(panel$y)) prod(dim(panel$y)) - length(panel$y$value) else 0
  missing <- panel$missing - outside
  c(
    paste0(count_of(panel$size, "unit"), ", ", count_of(panel$periods, "period"), span),
    if (!is.null(panel$coding)) sprintf("The event is \"%s\"", panel$coding[2]),
    if (outside > 0) {
      stay <- mean(span_sizes(panel$y))
      format_decimal("Units enter or leave, and stay %.3g periods on average", stay)
    },
    if (missing > 0) paste(count_of(missing, "outcome"), "missing"),
    describe_unscored(fit),
    describe_history(fit[["history"]]$panel, panel)
  )
}

describe_history <- function(history, sample) {
  if (!is.null(history)) {
    end <- if (!is.null(history$time)) paste(", to", history$labels[history$periods])
    paste0("Advanced by ", count_of(history$periods - sample$periods, "period"), end)
  }
}

# How many outcomes are left out of the likelihood for each reason. An outcome with several reasons
# is counted under the first.
describe_unscored <- function(fit) {
  if (is.null(fit$panel$unscored)) {
    return(NULL)
  }
  reasons <- c(
    subset = "outside the subset", weight = "with a weight of 0",
    covariate = "left out for a missing covariate"
  )
  remaining <- vapply(0:3, function(k) {
    sum(cell_values(scored_cells(fit, unscored_for(fit$panel, names(reasons)[seq_len(k)]))))
  }, 0)
  counts <- -diff(remaining)
  paste(vapply(counts, count_of, "", "outcome"), reasons)[counts > 0]
}

describe_likelihood <- function(fit) {
  loglik <- logLik(fit)
  searches <- c(
    global = "global search", multistart = "best of several starts", local = "local search"
  )
  if (is_corrected(fit)) {
    searches[] <- sprintf("corrected for bias by %s", count_of(fit$correction$nsim, "replicate"))
  }
  sprintf(
    "Log-likelihood %s from %s and %s (%s)", format_decimal("%.3f", loglik),
    count_of(nobs(fit), "observation"), count_of(attr(loglik, "df"), "estimate"),
    if (attr(loglik, "df") > 0) searches[[fit$search]] else "all coefficients fixed"
  )
}

# One sentence for each problem with a fit, such as non-convergence or a binding constraint.
status_notes <- function(fit) {
  status <- fit$status
  where <- function(flag) for_units(fit$units, which(flag), nrow(status))
  bound <- is_constrained(fit) & !status$degenerate
  separated <- is_separated(fit)
  diverging <- unique(stats::na.omit(status$diverging[!separated]))
  separated <- separated & !status$degenerate # Degenerate units have a note of their own.
  drift <- status$drift & anyNA(fit$fixed)
  c(
    if (!all(status$converged)) {
      sprintf(
        "The search did not converge%s, so the estimates may not maximise the likelihood. %s",
        where(!status$converged), "See `?gab_control` for the search's settings."
      )
    },
    if (any(status$degenerate)) {
      sprintf(
        "The data are degenerate%s: there are no events, or only events.", where(status$degenerate)
      )
    },
    if (any(separated)) {
      sprintf(
        "Perfect separation%s: a term predicts some outcomes exactly, and has no finite estimate.",
        for_diverging_units(fit, separated)
      )
    },
    if (length(diverging) > 0) sprintf("No finite estimate: %s.", enumerate(diverging)),
    if (any(bound) && is_pooled(fit)) {
      sprintf("On a constraint: %s.", status$constraints[1])
    } else if (any(bound)) {
      sprintf(
        "On a constraint: %s of %s.", format_count(sum(bound)), count_of(length(bound), "unit")
      )
    },
    if (any(drift)) {
      sprintf(
        "Past outcomes have no effect%s, so the fitted mean only drifts from the initial mean. %s",
        where(drift), "The feedback coefficient (beta) is therefore not identified."
      )
    },
    unname(rate_notes(fit))
  )
}

# The mean, extremes and quartiles of each column, ignoring missing values.
spread_across_units <- function(x) {
  quartiles <- apply(x, 2, stats::quantile, na.rm = TRUE, names = FALSE)
  spread <- cbind(colMeans(x, na.rm = TRUE), t(quartiles))
  colnames(spread) <- c("Mean", "Min", "1st Qu.", "Median", "3rd Qu.", "Max")
  spread
}

# Print a matrix with each number formatted separately, so that a tiny value does not spoil its
# column.
print_numbers <- function(x, digits) {
  print(replace(x, TRUE, format_each(x, digits)), quote = FALSE, right = TRUE)
}
