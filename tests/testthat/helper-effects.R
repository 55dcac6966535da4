effect <- function(table, term, horizon = "impact", column = "estimate") {
  table[table$term == term & table$horizon == horizon, column]
}

impacts <- function(fit) {
  marginal_effects(fit, horizon = "impact")
}

# Long data with covariates of every kind: by cell, by unit (`u`) and by period (`v`).
draw_effect_data <- function(periods = 150, units = 4, seed = 1) {
  withr::local_seed(seed)
  n <- periods * units
  data <- data.frame(
    id = rep(letters[seq_len(units)], each = periods), t = seq_len(periods), x = rnorm(n),
    z = rlnorm(n, 0, 0.5), k = rpois(n, 3), d = rbinom(n, 1, 0.4), l = runif(n) < 0.5,
    f = factor(sample(c("08:00", "12:00", "[1,2)"), n, TRUE), c("08:00", "12:00", "[1,2)")),
    o = ordered(sample(3, n, TRUE)), s = sample(c("p", "q"), n, TRUE),
    u = rep(runif(units), each = periods), v = runif(periods)
  )
  data$y <- rbinom(n, 1, plogis(-0.5 + 0.5 * data$x - 0.3 * data$d))
  data
}

fit_effect_data <- function(formula, data, link = "logit", common = TRUE, ...) {
  suppressMessages(gab(formula, data, c("id", "t"), link, common, ...))
}

# A variable of that data, `k` periods earlier.
earlier <- function(data, name, k = 1) {
  data[[name]][match(paste(data$id, data$t - k), paste(data$id, data$t))]
}

# A change is a function of the data and a side, 1 or 2, that also has the `width` between them.
nudge <- function(name, move = `+`, step = 1e-5) {
  structure(width = 2 * step, function(data, side) {
    replace(data, name, list(move(data[[name]], c(-step, step)[side])))
  })
}

switch_to <- function(name, from, to) {
  structure(width = 1, function(data, side) {
    data[[name]][!is.na(data[[name]])] <- c(from, to)[side]
    data
  })
}

# Expects the rows of `found` to be glm()'s average changes, with its delta-method errors.
expect_glm_effects <- function(found, formula, data, changes, family = binomial(), within = 2e-4) {
  peer <- glm(formula, family, data, epsilon = 1e-12)
  used <- !seq_len(nrow(data)) %in% peer$na.action
  terms <- delete.response(terms(peer))
  expected <- vapply(changes, function(change) {
    sides <- vapply(1:2, function(side) {
      frame <- model.frame(terms, change(data, side), na.action = na.pass, xlev = peer$xlevels)
      x <- model.matrix(terms, frame, peer$contrasts)[used, , drop = FALSE]
      eta <- c(x %*% coef(peer)) + (model.offset(frame)[used] %||% 0)
      c(mean(family$linkinv(eta)), colMeans(family$mu.eta(eta) * x))
    }, c(0, coef(peer)))
    both <- (sides[, 2] - sides[, 1]) / attr(change, "width")
    c(both[1], sqrt(both[-1] %*% vcov(peer) %*% both[-1]))
  }, c(0, 0))
  label <- deparse1(formula)
  testthat::expect_setequal(found$term, names(changes))
  found <- found[match(names(changes), found$term), ]
  testthat::expect_lt(max(abs(found$estimate - expected[1, ]) / expected[2, ]), 10 * within, label)
  testthat::expect_lt(max(abs(found$std.error / expected[2, ] - 1)), 10 * within, label)
}
