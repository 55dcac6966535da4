# Up to this many units times lags, a companion matrix is dense and its eigenvalues exact.
max_dense_states <- 400

#' A linear model's dynamics, as a sum of maps from past values of all units to present ones
#'
#' @param model A model.
#' @param covariates A named list of matrices, whose first rows multiply the products. By default
#'   they are a fit's means, and a bare model's products are left out.
#' @return A list with an element for each linear term that is not a covariate: its `lag`; `of`,
#'   `"y"` or `"p"`; `over`, `"self"`, `"panel"` or `"network"`; `weight`, a number for each unit;
#'   `rate`, likewise, if it decays; and for a network, its latest sparse matrix `W`, whose rows sum
#'   to one or to zero, or else each unit's `group`, from 1.
#' @noRd
linear_maps <- function(model, covariates = NULL) {
  covariates <- covariates %||% mean_rows(model$panel$covariates[model$spec$products])
  spec <- model$spec
  lapply(which(is_dynamic(spec)), function(j) {
    term <- pick_rows(spec$terms, j)
    times <- if (term$name %in% spec$products) covariates[[term$name]][1, ] %||% 0 else 1
    map <- new_map(term, unname(model$coefficients[, term$name]) * times, spec)
    map$rate <- term_rate(model, j)
    map
  })
}

#' @param model A model.
#' @param term The position of one of its inputs.
#' @return Each unit's rate, or 0 where it has no weight; `NULL` if the term is bare.
#' @noRd
term_rate <- function(model, term) {
  theta <- model$coefficients
  if (isTRUE(is_decayed(model$spec)[term])) unname(theta[, term + 2] * (theta[, term + 1] != 0))
}

#' @inheritParams apply_maps
#' @return A logical vector: which maps decay?
#' @noRd
are_decaying <- function(maps) {
  lengths(lapply(maps, `[[`, "rate")) > 0
}

#' @inheritParams apply_maps
#' @return A numeric vector of each unit's largest rate, or 0.
#' @noRd
slowest_rate <- function(maps) {
  Reduce(pmax, drop_null(lapply(maps, `[[`, "rate")), 0)
}

#' @param input One row of `model_inputs()`.
#' @param weight A numeric vector: its effect on each unit.
#' @param spec A specification.
#' @return An element of `linear_maps()`.
#' @noRd
new_map <- function(input, weight, spec) {
  network <- if (input$over == "network") spec$networks[[input$source]]
  grouped <- !is.null(network) && is_grouped(network)
  if (grouped) check_groups_known(spec$networks)
  W <- if (!is.null(network) && !grouped) links_matrix(network[[length(network)]])
  if (input$over == "network" && input$source %in% spec$summed) {
    sums <- Matrix::rowSums(W)
    weight <- weight * sums
    W <- W / replace(sums, sums == 0, 1)
  }
  of <- if (input$quantity == "outcome") "y" else "p"
  list(
    lag = input$lag, of = of, over = input$over, weight = weight, W = W,
    group = if (grouped) network[[1]]$group + 1L
  )
}

#' @param map An element of `linear_maps()`.
#' @param x A matrix with a row for each unit.
#' @noRd
apply_map <- function(map, x) {
  map$weight * switch(map$over,
    self = x,
    panel = matrix(colMeans(x), nrow(x), ncol(x), byrow = TRUE),
    network = if (is.null(map$group)) as.matrix(map$W %*% x) else group_means(x, map$group)
  )
}

#' The sum of several maps, each applied to the same values
#'
#' @param maps A list of elements of `linear_maps()`.
#' @inheritParams apply_map
#' @noRd
apply_maps <- function(maps, x) {
  Reduce(`+`, lapply(maps, apply_map, x), 0 * x)
}

#' The maps that have given values of some fields
#'
#' @param ... Fields, each with the values allowed.
#' @inheritParams apply_maps
#' @noRd
maps_with <- function(maps, ...) {
  wanted <- list(...)
  Filter(function(map) all(mapply(`%in%`, map[names(wanted)], wanted)), maps)
}

#' Each unit's total weight, with that of lag k divided by `r^k`
#'
#' @param r A number above every rate, or one for each unit.
#' @inheritParams apply_maps
#' @return A numeric vector, or 0 if there are no maps.
#' @noRd
total_weight <- function(maps, r = 1) {
  discounted <- function(map) {
    rate <- map$rate %||% 0
    map$weight / r^map$lag * ((1 - rate) / (1 - rate / r))
  }
  Reduce(`+`, lapply(maps, discounted), 0)
}

#' @inheritParams apply_maps
#' @noRd
longest_map_lag <- function(maps) {
  max(0L, vapply(maps, `[[`, 0L, "lag"))
}

#' Maps that are not negative are stable just when a positive drive has a positive solution
#'
#' @param units A count.
#' @inheritParams apply_maps
#' @noRd
is_stable <- function(maps, units) {
  isTRUE(all(solve_maps(maps, rep(1, units)) > 0))
}

#' Solve `x = drive + maps(x)`, with no dense matrix unless the panel is small
#'
#' @param drive A numeric vector with an element for each unit.
#' @inheritParams apply_maps
#' @return A numeric vector, `NA` if the solution is not unique.
#' @noRd
solve_maps <- function(maps, drive) {
  units <- length(drive)
  room <- 1 - total_weight(maps_with(maps, over = "self"))
  crowd <- total_weight(maps_with(maps, over = "panel"))
  networks <- maps_with(maps, over = "network")
  if (any(abs(room) < rounding)) {
    return(rep(NA_real_, units))
  }
  # The cross-sectional mean is a change of rank one, so it is solved for separately.
  sides <- cbind(drive, crowd) / room
  if (length(networks) > 0) {
    sides <- solve_networks(networks, room, sides)
  }
  slack <- 1 - mean(sides[, 2])
  if (!isTRUE(abs(slack) > 10 * rounding)) {
    return(rep(NA_real_, units))
  }
  unname(sides[, 1] + sides[, 2] * mean(sides[, 1]) / slack)
}

#' Solve `x = sides + networks(x) / room`, or give `NA` at a unit root
#'
#' A graph that mixes fast fills its factorisation in, and is soon solved by iteration. One that
#' mixes slowly, such as a ring or a map, is the other way round.
#'
#' @param networks A list of maps over networks.
#' @param room A number, or one for each unit.
#' @param sides A matrix with a row for each unit.
#' @noRd
solve_networks <- function(networks, room, sides) {
  units <- nrow(sides)
  system <- network_system(networks, room, units)
  sides <- cbind(sides, 1) # Its solution is huge at a unit root.
  sides <- rbind(sides, matrix(0, nrow(system) - units, 3))
  x <- if (units > max_dense_states) iterate_solution(system, sides)
  x <- x %||% tryCatch(as.matrix(Matrix::solve(system, sides)), error = function(error) {
    if (grepl("singular", conditionMessage(error))) NA * sides else stop(error)
  })
  x[seq_len(units), 1:2, drop = FALSE] * if (isTRUE(max(abs(x[, 3])) < 0.1 / rounding)) 1 else NA
}

#' The sparse matrix of those equations. Each group's mean is one more unknown, after the units.
#'
#' @param units A count.
#' @inheritParams solve_networks
#' @noRd
network_system <- function(networks, room, units) {
  size <- units
  entries <- NULL
  for (map in networks) {
    effect <- rep_len(map$weight / room, units)
    if (is.null(map$group)) {
      links <- Matrix::mat2triplet(map$W)
      entries <- rbind(entries, cbind(links$i, links$j, links$x * effect[links$i]))
    } else {
      mean <- size + map$group
      share <- 1 / tabulate(map$group)[map$group]
      unit <- seq_len(units)
      entries <- rbind(entries, cbind(unit, mean, effect), cbind(mean, unit, share))
      size <- max(mean)
    }
  }
  spread <- Matrix::sparseMatrix(entries[, 1], entries[, 2], x = entries[, 3], dims = c(size, size))
  Matrix::Diagonal(size) - spread
}

#' Van der Vorst's stabilised biconjugate gradients, on each column of `sides`
#'
#' @param system A square sparse matrix.
#' @inheritParams solve_networks
#' @return A matrix like `sides`, or `NULL` if a column's residual does not fall to rounding.
#' @noRd
iterate_solution <- function(system, sides) {
  times <- function(x) as.vector(system %*% x)
  for (column in seq_len(ncol(sides))) {
    residual <- direction <- shadow <- side <- sides[, column]
    x <- 0 * side
    settled <- function(residual, share) isTRUE(max(abs(residual)) <= share * max(abs(x)))
    for (step in seq_len(300)) {
      if (settled(residual, 1e-15)) break
      overlap <- sum(shadow * residual)
      pushed <- times(direction)
      stride <- overlap / sum(shadow * pushed)
      half <- residual - stride * pushed
      bent <- times(half)
      weight <- sum(bent * half) / max(sum(bent^2), 1e-300)
      x <- x + stride * direction + weight * half
      residual <- half - weight * bent
      turn <- sum(shadow * residual) / overlap * stride / weight
      direction <- residual + turn * (direction - weight * pushed)
    }
    if (!settled(side - times(x), 1e-13)) {
      return(NULL)
    }
    sides[, column] <- x
  }
  sides
}

#' @param covariates A named list of matrices, whose first rows are used; or `NULL`.
#' @inheritParams has_closed_form
#' @return A numeric vector, `NA` if there is no unique and finite mean.
#' @noRd
closed_form_mean <- function(model, covariates) {
  terms <- model$spec$terms
  drive <- model$coefficients[, 1] + endemic_level(model, covariates)
  for (j in which(terms$quantity == "covariate")) {
    drive <- drive + model$coefficients[, terms$name[j]] * covariates[[terms$source[j]]][1, ]
  }
  maps <- linear_maps(model, covariates)
  explodes <- !is_binary(model) && !is_stable(maps, length(drive))
  if (explodes) rep(NA_real_, length(drive)) else solve_maps(maps, drive)
}

#' @inheritParams has_closed_form
#' @noRd
nonstationary_reason <- function(model) {
  if (is_binary(model)) {
    "The model has a unit root, and several stationary solutions: all 0 and all 1 are two."
  } else {
    "The model's dynamic coefficients reach 1 or more, so its counts explode or never settle."
  }
}
