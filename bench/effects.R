# How the memory and the time of marginal_effects() grow with the number of dummies.
#
#   Rscript bench/effects.R

source("bench/helpers.R")

# A fit with a dummy for each unit. It has 6,000 outcomes, however many units there are.
fit_dummies <- function(units, link) {
  set.seed(1)
  data <- data.frame(id = rep(seq_len(units), each = 6000 / units), t = seq_len(6000 / units))
  data$x <- rnorm(6000)
  data$y <- rbinom(6000, 1, plogis(-0.5 + 0.3 * data$x))
  quietly(gab(y ~ own(1) + x + factor(id), data, c("id", "t"), link, common = TRUE))
}

# The seconds that the effects take, and the peak of R's heap in megabytes.
cost <- function(units, link, horizon) {
  fit <- fit_dummies(units, link)
  gc(reset = TRUE)
  time <- system.time(marginal_effects(fit, nsim = 1, seed = 1, horizon = horizon))
  peak <- gc()
  c(time = time[["elapsed"]], memory = sum(peak[, ncol(peak)]))
}

# Doubling the dummies would multiply a quadratic cost by 4.
for (case in list(c("logit", "impact"), c("identity", "long run"), c("logit", "long run"))) {
  costs <- vapply(c(60, 30), cost, c(time = 0, memory = 0), case[1], case[2])
  work <- sprintf("%s, %s: %s of 60 dummies over 30", case[1], case[2], rownames(costs))
  report_times(work[1], costs["time", ], 3, at_most = TRUE)
  report(
    work[2], costs["memory", 1] / costs["memory", 2], 2,
    at_most = TRUE, detail = paste(sprintf("%.0f MB", costs["memory", ]), collapse = " / ")
  )
}
