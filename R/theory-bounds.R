# Bounds on how much each unit's mean changes with each past value, for stability().

# The bounds in the format of `linear_maps()`, or NULL if some derivative is not finite. `setting`
# has the `model`, the units `present` and the rows of `covariates`.
lipschitz_maps <- function(setting) {
  model <- setting$model
  if (!has_linear_dynamics(model$spec)) {
    return(probed_maps(setting))
  }
  maps <- effect_maps(setting)
  steepest <- link_of(model$spec)$steepest
  if (steepest == 1) {
    return(cancel_self_effects(maps))
  }
  lapply(maps, function(map) {
    is_feedback <- map$of == "p" && map$over == "self"
    replace(map, "weight", list(map$weight * if (is_feedback) 1 else steepest))
  })
}

# A `bound_map()` for each linear dynamic term, together with its products.
effect_maps <- function(setting) {
  model <- setting$model
  table <- model$spec$table
  keys <- ifelse(is_multiplied(model$spec), input_keys(table), seq_along(table$role))
  dynamic <- is_dynamic(model$spec)
  lapply(unique(keys[dynamic]), function(key) {
    terms <- which(dynamic & keys == key)
    bound_map(setting, pick_rows(table, terms[1]), terms[1], weight_range(setting, terms))
  })
}

# The map for an `input` whose effect on each unit lies between the two columns of `effects`. The
# weight is the largest absolute effect. `position` is the input's coefficient, or NA.
bound_map <- function(setting, input, position, effects) {
  largest <- pmax(abs(effects[, 1]), abs(effects[, 2]))
  map <- new_map(input, largest, setting$model$spec, setting$present)
  map$effects <- effects * map$operator$scale
  map$rate <- term_rate(setting$model, position)
  map
}

# Two columns: each unit's least and greatest sum of the weights at `positions`, over all periods.
weight_range <- function(setting, positions) {
  model <- setting$model
  periods <- cycle_length(setting$covariates[weight_keys(model$spec)])
  low <- Inf
  high <- -Inf
  for (rows in split_evenly(periods, paths_in_batch(1, count_units(model)))) {
    effects <- matrix(0, count_units(model), length(rows))
    for (k in positions) effects <- effects + t(term_weights(model, k, setting$covariates, rows))
    low <- pmin(low, -row_maxima(-effects))
    high <- pmax(high, row_maxima(effects))
  }
  cbind(low, high, deparse.level = 0)
}

row_maxima <- function(x) {
  x[cbind(seq_len(nrow(x)), max.col(x, "first"))]
}

# A unit's effect on itself through an average may offset its direct effect. The two effects are
# therefore added before the absolute value is taken. The direct weight is that absolute value,
# minus the part that the bounds of the averages already count.
cancel_self_effects <- function(maps) {
  lapply(maps, function(map) {
    if (map$form != "identity") {
      return(map)
    }
    effects <- map$effects
    counted <- 0
    for (other in maps_with(maps, of = map$of, lag = map$lag)) {
      if (other$form == "identity" || !identical(other$rate, map$rate)) next
      share <- other$operator$diagonal()
      effects <- effects + share * other$effects
      counted <- counted + share * other$weight
    }
    replace(map, "weight", list(row_maxima(abs(effects)) - counted))
  })
}

# The bounds of a nonlinear model, from its derivatives in each input over a grid of states.
probed_maps <- function(setting) {
  model <- setting$model
  spec <- model$spec
  panel <- empty_panel(count_units(model))
  panel$covariates <- setting$covariates
  axes <- probe_axes(spec, panel)
  moving <- which(!duplicated(axes$key) & !axes$quantity %in% c("covariate", "decayed"))
  is_product <- nzchar(axes$multiplier)
  # A total is the mean of the units present times their number.
  times <- ifelse(model_inputs(spec)$over == "total", sum(setting$present), 1)
  states <- probe_states(spec, panel, 20 * probe_budget)
  ranges <- over_units(spec, model$coefficients, panel$size, function(probe) {
    c(vapply(moving, function(j) {
      along <- axes$key == axes$key[j] & !is_product
      if (axes$quantity[j] == "outcome" && axes$over[j] == "self" && !is_sized(spec)) {
        # A binary outcome jumps from 0 to 1, so take the difference instead of a derivative.
        at <- function(outcome) probe(replace(states, along, outcome))$value
        return(range(at(1) - at(0)))
      }
      range(colSums(probe(states)$gradient[along, , drop = FALSE] * times[along]))
    }, c(0, 0)))
  })
  if (!all(is.finite(ranges))) {
    return(NULL)
  }
  lapply(seq_along(moving), function(k) {
    j <- moving[k]
    effects <- t(ranges[2 * k - 1:0, , drop = FALSE])
    products <- weight_range(setting, axes$position[axes$key == axes$key[j] & is_product])
    bound_map(setting, pick_rows(axes, j), axes$position[j], effects + products)
  })
}
