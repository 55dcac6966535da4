#' How the columns of the linear terms depend on one another, over the likelihood's rows
#'
#' Columns are taken in the order of `glm()` with a dummy for each unit: the units' own, then the
#' common ones, then `omega` and covariates if they are held.
#'
#' @param spec A specification.
#' @param design Its design.
#' @param request A list of `held`, `common` and `control`, as in `plan_search()`.
#' @return `NULL` if no column could be dropped. Otherwise a list of the columns' `positions` among
#'   the coefficients; the flag `own` for each; `redundant`, a units-by-columns matrix as in
#'   src/core/likelihood/columns.h; and `triangle`, which has the inner products of the columns.
#' @noRd
examine_columns <- function(spec, design, request) {
  if (length(droppable(spec)) == 0) {
    return(NULL)
  }
  role <- coefficient_roles(spec)
  estimated <- any_estimated(request$held)
  own <- estimated & !names(role) %in% request$common
  known <- 1 + c(0, which(spec$terms$quantity %in% c("outcome", "covariate")))
  known <- known[estimated[known] | role[known] != "dynamic"]
  examine <- function(last) {
    positions <- known[order(!estimated[known], !own[known], names(role)[known] %in% last)]
    found <- core_columns(design, threads = threads_for(request), list(
      positions = positions, own = sum(own[known]), common = sum((estimated & !own)[known]),
      held = request$held
    ))
    colnames(found$redundant) <- colnames(found$triangle) <- names(role)[positions]
    c(found, list(positions = positions, own = own[positions]))
  }
  columns <- examine(NULL)
  references <- if (any(columns$redundant == 1)) new_references(spec, columns$triangle)
  if (length(references) > 0) examine(references) else columns
}

#' The coefficients that are dropped if redundant: of covariates, and of the neighbours' outcomes,
#' which a unit may not have. Under the marginal start the latter also set the first mean.
#'
#' @inheritParams examine_columns
#' @noRd
droppable <- function(spec) {
  terms <- spec$terms
  networked <- terms$quantity == "outcome" & terms$over == "network" & spec$init != "marginal"
  terms$name[terms$quantity == "covariate" | networked | terms$name %in% spec$products]
}

#' The columns of the levels that `glm()` would make its factors' references
#'
#' If a first level is in no row of the likelihood, as the first period is beside a lag, the next
#' takes its place. Put last, that level's columns are the ones found redundant.
#'
#' @param triangle That of `examine_columns()`.
#' @inheritParams examine_columns
#' @return A character vector of coefficients.
#' @noRd
new_references <- function(spec, triangle) {
  rows <- colSums(triangle^2)
  factors <- drop_null(spec$covariates$levels)
  unlist(lapply(names(factors), function(name) {
    counts <- rows[intersect(paste0(name, factors[[name]][-1]), names(rows))]
    if (isTRUE(abs(sum(counts) - rows["omega"]) < 0.5)) {
      first <- names(counts)[counts > 0][1]
      names(rows)[grepl(paste0(":", first, ":"), paste0(":", names(rows), ":"), fixed = TRUE)]
    }
  }))
}

#' Hold at zero the terms that add nothing to the columns before them
#'
#' Dummies overlap in the ordinary course of things, and so do the columns of a unit with few rows.
#' Any other covariate that is redundant in every unit is taken for a mistake.
#'
#' @param panel A panel.
#' @param held A matrix of held coefficients, `NA` elsewhere.
#' @param columns A value of `examine_columns()`.
#' @inheritParams examine_columns
#' @return `held`, with the redundant terms.
#' @noRd
hold_redundant <- function(spec, panel, held, columns) {
  flags <- columns$redundant
  dropped <- intersect(names(which(colSums(flags == 1) > 0)), c("omega", droppable(spec)))
  if (length(dropped) == 0) {
    return(held)
  }
  everywhere <- dropped[colSums(flags[, dropped, drop = FALSE] == 0) == 0]
  for (name in intersect(everywhere, c("omega", names(panel$covariates)))) {
    if (!is_dummy(name, spec, panel)) check_partners(name, columns, spec, panel)
  }
  held[, everywhere] <- 0
  uneven <- setdiff(dropped, c(everywhere, "omega"))
  short <- flags[, uneven, drop = FALSE] == 1
  if (length(uneven) > 0) {
    held <- for_each_unit(held, panel$size)
    held[, uneven][c(short)] <- 0
  }
  dynamic <- names(which(coefficient_roles(spec)[columns$positions] == "dynamic"))
  absorbed <- Filter(function(name) {
    length(partners_of(name, columns$triangle, setdiff(colnames(flags), dynamic))) > 0
  }, setdiff(dynamic, dropped))
  inform(
    "collinear",
    if (length(everywhere) > 0) {
      "Dropped and held at 0, as collinear with other terms over the rows in the likelihood: \\
       {enumerate(everywhere, quote = '`')}."
    },
    if (length(uneven) > 0) {
      "Dropped and held at 0{where}, as collinear over such a unit's rows in the likelihood: \\
       {enumerate(uneven, quote = '`')}."
    },
    if (length(everywhere) > 0 && length(absorbed) > 0) {
      "The covariates also account for {enumerate(absorbed, quote = '`')}, whose estimate then \\
       depends on which was dropped."
    },
    where = for_units(panel$units, which(rowSums(short) > 0), panel$size)
  )
  held
}

#' Is this coefficient that of a factor's column, or of a covariate whose values are 0 and 1?
#'
#' @param name A string.
#' @inheritParams hold_redundant
#' @noRd
is_dummy <- function(name, spec, panel) {
  values <- cell_values(panel$covariates[[name]])
  numeric_term <- name %in% attr(spec$covariates$terms, "term.labels")
  of_factor <- vapply(names(spec$covariates$contrasts), grepl, NA, name, fixed = TRUE)
  !is.null(values) && ((any(of_factor) && !numeric_term) || setequal(values, 0:1))
}

#' The columns, other than the intercept, of which one is a combination over all units' rows
#'
#' @param among A character vector: the columns to choose from.
#' @inheritParams is_dummy
#' @inheritParams new_references
#' @noRd
partners_of <- function(name, triangle, among) {
  others <- triangle[, among, drop = FALSE]
  decomposition <- qr(others, tol = 1e-11)
  size <- sqrt(sum(triangle[, name]^2))
  shares <- abs(qr.coef(decomposition, triangle[, name])) * sqrt(colSums(others^2)) / size
  explained <- sqrt(sum(qr.resid(decomposition, triangle[, name])^2)) <= 1e-9 * size
  setdiff(names(which(explained & shares > 1e-7)), "omega")
}

#' Refuse a redundant column, unless it is dummies that make it so
#'
#' @inheritParams is_dummy
#' @inheritParams hold_redundant
#' @noRd
check_partners <- function(name, columns, spec, panel) {
  if (name == "omega") {
    abort(
      "collinear", "The units' own covariates span a constant, so they are collinear with `omega`.",
      "Make them common, or hold `omega` with `fixed`."
    )
  }
  labels <- colnames(columns$triangle)
  partners <- partners_of(name, columns$triangle, labels[seq_len(match(name, labels) - 1)])
  if (length(partners) == 0) {
    abort(
      "collinear",
      "The covariate `{name}` is constant over the rows in the likelihood, or follows from each \\
       unit's own terms there, so it is collinear with them or with the intercept.",
      "Remove it or, if it differs between units, make it and `omega` common."
    )
  }
  if (!any(vapply(partners, is_dummy, NA, spec, panel))) {
    abort(
      "collinear",
      "The covariate `{name}` is collinear with {enumerate(partners, quote = '`')}. Remove one of \\
       them."
    )
  }
}
