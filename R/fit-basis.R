# A column is rewritten if less than this share of its length is new.
least_novelty <- 0.1

#' A basis in which no covariate is close to the others or to the intercept
#'
#' A search, and the inverse of the information, lose twice the digits that such columns do, as a
#' quadratic in the calendar year shows. So both work with each covariate less its regression on
#' those before it. That is the same model wherever the earlier coefficients are free to make up the
#' difference. It also starts a search in the right place beside a covariate that is held.
#'
#' @param columns A value of `examine_columns()`.
#' @inheritParams examine_columns
#' @return `NULL` if the columns will do as they are. Otherwise a square matrix, with a row and a
#'   column for each coefficient: the new columns are the old ones times it, and the old
#'   coefficients are it times the new ones.
#' @noRd
find_basis <- function(spec, design, request, columns = examine_columns(spec, design, request)) {
  if (is.null(columns)) {
    return(NULL)
  }
  triangle <- columns$triangle
  lengths <- sqrt(colSums(triangle^2))
  held <- request$held[, columns$positions, drop = FALSE]
  role <- coefficient_roles(spec)[columns$positions]
  # A column is rewritten with those that share its lag and, for a product, its dynamic term.
  kin <- ifelse(spec$terms$quantity == "covariate", spec$terms$lag, term_keys(spec))
  kin <- c("omega", kin)[columns$positions]
  series <- design$series[covariate_channels(design, names(role))]
  width <- pmax(vapply(series, NCOL, 0), 1)
  shared <- names(role) %in% shared_names(request, list(size = design$units))
  # Under the marginal start omega is also the value before the sample.
  intercept <- role == "omega" & spec$init != "marginal"
  bare <- !c(FALSE, is_decayed(spec))[columns$positions]
  free <- colSums(!is.na(held)) == 0 & colSums(columns$redundant == 1) == 0 & bare
  close <- role %in% c("covariate", "product") & abs(diag(triangle)) < least_novelty * lengths &
    bare & colSums(is.na(held) | held != 0) > 0 & !names(role) %in% spec$nonlinear$inputs$source

  labels <- coefficient_names(spec)
  basis <- structure(diag(length(labels)), dimnames = list(labels, labels))
  for (j in which(close)) {
    # Widening a series to every unit costs memory, but dummies may stand in for the intercept.
    fits <- width <= width[j] | !any(intercept & free)
    alike <- (intercept & role[j] == "covariate") | (kin == kin[j] & fits)
    on <- which(seq_along(role) < j & free & alike & (shared[j] | !shared))
    loadings <- qr.coef(qr(triangle[, on, drop = FALSE], tol = 0), triangle[, j])
    basis[columns$positions[on], columns$positions[j]] <- -loadings
  }
  if (sum(basis != 0) > length(labels)) basis
}

#' A panel and its design with their covariates in a basis
#'
#' @param panel A panel.
#' @param basis A value of `find_basis()`.
#' @inheritParams examine_columns
#' @return A list of `panel` and `design`.
#' @noRd
rebase_data <- function(panel, design, basis) {
  old <- panel$covariates
  for (name in if (!is.null(basis)) names(which(colSums(basis != 0) > 1))) {
    used <- union(name, names(which(basis[, name] != 0)))
    constant <- !used %in% names(old) # omega and a dynamic term have ones.
    parts <- lapply(used[!constant], function(other) {
      with_values(old[[other]], basis[other, name] * cell_values(old[[other]]), held = TRUE)
    })
    shifted <- cell_values(parts[[1]]) + sum(basis[used[constant], name])
    parts[[1]] <- with_values(parts[[1]], shifted, held = TRUE)
    panel$covariates[[name]] <- fold_series(parts, panel$y, `+`)
    design$series[covariate_channels(design, name)] <- panel$covariates[name]
  }
  list(panel = panel, design = design)
}

#' @param theta A matrix with a column for each coefficient.
#' @inheritParams rebase_data
#' @return The same coefficients in the basis.
#' @noRd
to_basis <- function(theta, basis) {
  if (is.null(basis)) theta else replace(theta, TRUE, t(solve(basis, t(theta), tol = 0)))
}

#' @inheritParams to_basis
#' @return The coefficients of the original columns.
#' @noRd
from_basis <- function(theta, basis) {
  if (is.null(basis)) theta else replace(theta, TRUE, tcrossprod(theta, basis))
}

#' A request with its start in a basis. Held coefficients are the same in both.
#'
#' @inheritParams examine_columns
#' @inheritParams rebase_data
#' @noRd
rebase_request <- function(request, basis) {
  if (is.null(basis) || is.null(request$start)) {
    return(request)
  }
  rows <- max(nrow(request$start), nrow(request$held))
  start <- for_each_unit(request$start, rows)
  held <- for_each_unit(request$held, rows)
  start[!is.na(held)] <- held[!is.na(held)]
  moved <- to_basis(replace(start, is.na(start), 0), basis)
  request$start <- replace(moved, is.na(start) & (moved == 0 | col(start) == 1), NA)
  request
}

#' A fit in the basis that suits it, for its information
#'
#' @param fit A fit.
#' @param design Its design.
#' @return A list of `fit`, `design` and `basis`.
#' @noRd
rebase_fit <- function(fit, design) {
  basis <- find_basis(fit$spec, design, request_of(fit))
  fit$coefficients <- to_basis(fit$coefficients, basis)
  list(fit = fit, design = rebase_data(fit$panel, design, basis)$design, basis = basis)
}
