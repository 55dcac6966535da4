# The starting values of a search.

# The persistence of each start, for models that cannot be scanned.
start_persistence <- c(0.7, 0.2, 0.93, 0.98, 0.45, 0.997, 0.85)

# The share of the mean that the `epidemic()` terms have in a start. Most models use only the
# first value.
start_epidemic_share <- c(1 / 3, 0.9, 0.05)

# The starting standard deviation of a random effect, as a multiple of its coefficient's scale.
start_spread <- 0.7

# A one-row matrix of starting values with no dynamics. `omega` is NA, and the core sets it to match
# each unit's mean. If `omega` is fixed at zero, past outcomes get some weight to keep the mean
# positive.
static_start <- function(spec, panel, region) {
  role <- coefficient_roles(spec)
  start <- ifelse(role == "intercept", NA_real_, 0)
  if (spec$link == "identity" && region$range[1] < least_mean(spec)) {
    start[role == "dynamic"] <- 0.5 / sum(role == "dynamic") * region$scale[role == "dynamic"]
  }
  start[role == "spread"] <- start_spread * region$scale[role == "spread"]
  start[role == "parameter"] <- spec$table$start[role == "parameter"]
  start[role == "power"] <- start_power
  for (k in which(is_in_exponent(spec) & is_block_intercept(spec))) {
    start[k] <- exponent_start(spec, panel, coefficient_blocks(spec)[k], region$scale)
  }
  for (k in which(role == "family")) {
    parameter <- family_of(spec)$parameters[[spec$table$term[k]]]
    start[k] <- parameter$start(cell_values(outcome_cells(panel)))
  }
  t(start)
}

# Should the starts differ in the coefficients of `endemic()` and `epidemic()`? `specific` flags the
# coefficients that are estimated for each unit alone. If two of those are intercepts, either can
# explain the unit's mean, and the likelihood often has several local maxima. The answer is no if
# the starts already differ in other coefficients, or if random effects make each start slow.
varies_exponents <- function(spec, specific) {
  sum(is_block_intercept(spec) & specific) > 1 && !has_random(spec) &&
    !any(coefficient_roles(spec) %in% c("feedback", "rate", "parameter"))
}

# Starting values with the persistence `start_persistence[which]`. The first start keeps the user's
# values for a nonlinear term's coefficients, and later starts vary them. With `exponents`, later
# starts also divide the mean between the endemic and epidemic terms in other ways, and give the
# covariates inside those terms effects of either sign.
guess_start <- function(spec, blank, which, scale, exponents = FALSE) {
  role <- coefficient_roles(spec)
  varied <- role == "parameter"
  persistence <- if (any(role == "feedback" | varied)) start_persistence[which] else 0
  dynamic <- role == "dynamic"
  blank[role == "feedback"] <- persistence / sum(role == "feedback")
  turns <- which + 2 * seq_len(sum(role == "rate")) - 3
  blank[role == "rate"] <- start_persistence[turns %% length(start_persistence) + 1]
  blank[dynamic] <- (1 - persistence) / 3 / sum(dynamic) * scale[dynamic]
  share <- rep_len(start_epidemic_share, which)[if (exponents) which else 1]
  intercept <- is_endemic_intercept(spec)
  blank[intercept] <- blank[intercept] + log((1 - persistence) * (1 - share))
  intercept <- role == "epidemic" & is_block_intercept(spec)
  blank[intercept] <- blank[intercept] + log((1 - persistence) * share / sum(dynamic))
  if (which > 1 && exponents) {
    slopes <- is_in_exponent(spec) & !is_block_intercept(spec) & !is_constant(spec)
    blank[slopes] <- 4 * (spread_evenly(sum(slopes), which) - 0.5) * scale[slopes]
  }
  if (which > 1 && any(varied)) {
    given <- pick_rows(spec$table, varied)
    blank[varied] <- pmin(pmax(vary_parameters(given$start, which), given$lower), given$upper)
  }
  blank
}

# Alternative starts for the coefficients of a nonlinear or custom term, whose meaning is unknown.
# The largest value between 0 and 1 may be a persistence, so it becomes `start_persistence[which]`.
# Smaller positive values are rescaled in proportion to 1 - persistence. The rest are perturbed.
vary_parameters <- function(start, which) {
  turn <- spread_evenly(length(start), which)
  varied <- ifelse(start == 0, (turn - 0.5) / 4, start * 3^(2 * turn - 1))
  share <- start > 0 & start < 1
  if (any(share)) {
    largest <- which.max(start * share)
    varied[share] <- start[share] * (1 - start_persistence[which]) / (1 - start[largest])
    varied[largest] <- start_persistence[which]
  }
  varied
}

# `count` numbers between 0 and 1, which are spread over that range differently for each `which`.
spread_evenly <- function(count, which) {
  (which * seq_len(count) * (sqrt(5) - 1) / 2 + which / 4) %% 1
}

# The starting intercept of an endemic or epidemic `block`, whose other coefficients start at 0. The
# endemic term then equals the mean outcome, and the weight of an epidemic term equals the `scale`
# of that term's coefficient.
exponent_start <- function(spec, panel, block, scale) {
  keys <- spec$table$source[coefficient_blocks(spec) == block & is_constant(spec)]
  offset <- 0
  if (length(keys) > 0) offset <- cell_values(fold_series(panel$covariates[keys], panel$y, `+`))
  average <- if (block == "endemic") {
    max(outcome_rate(panel), least_mean(spec))
  } else {
    scale[spec$table$name == block]
  }
  log(average) - max(offset) - log(mean(exp(offset - max(offset))))
}
