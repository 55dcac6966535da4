# How often each 95% interval covers the truth, in 1,000 seeded replications of each design.
#
#   Rscript bench/coverage.R [interior] [boundary] [interior_common] [boundary_common] [counts]
#
# The binary designs have 4 units with common coefficients, and all have 2,000 periods. A bootstrap
# has 39 replicates, whose extremes are a 95% interval. The Monte Carlo error of a coverage is 0.7
# points.

source("bench/helpers.R")
options(gab.threads = 1)

count <- replications(1000)
interior <- c(0.03, 0.15, 0.2, 0.5)
boundary <- c(0.03, 0, 0.3, 0.55)

designs <- list(
  interior = list(model = interactive_model(interior, 4), rho = 0),
  boundary = list(model = interactive_model(boundary, 4), rho = 0),
  interior_common = list(model = interactive_model(interior, 4), rho = 0.4),
  boundary_common = list(model = interactive_model(boundary, 4), rho = 0.4),
  counts = list(
    model = poisar_model(~ own(1) + feedback(1), c(omega = 0.5, alpha1 = 0.3, beta1 = 0.5)), rho = 0
  )
)

# Does each interval cover the truth in one replication? A logical matrix, coefficients by methods.
replicate_once <- function(seed, design) {
  data <- list(y = draw(design$model, 2000, seed, rho = design$rho))
  fitter <- if (inherits(design$model, "poisar_model")) poisar else gab
  shocks <- if (design$rho > 0) "common" else "independent"
  fit <- fitter(update(formula(design$model), y ~ .), data, common = TRUE, shocks = shocks)
  intervals <- list(
    fisher = confint(fit), hessian = confint(fit, type = "hessian"),
    robust = confint(fit, type = "robust"), profile = confint(fit, method = "profile"),
    bootstrap = confint(fit, method = "bootstrap", nsim = 39, seed = -seed)
  )
  truth <- coef(design$model)
  vapply(intervals, function(ends) (ends[, 1] <= truth & truth <= ends[, 2]) %in% TRUE, truth > 0)
}

for (name in names(chosen(designs))) {
  covered <- in_parallel(seq_len(count), function(seed) {
    quietly(replicate_once(seed, designs[[name]]))
  })
  cat("\n", name, ", rho = ", designs[[name]]$rho, ": coverage in percent\n", sep = "")
  print(
    cbind(truth = coef(designs[[name]]$model), round(100 * Reduce(`+`, covered) / count, 1))
  )
}
