# A fit that bias_correct() has changed keeps these elements of the original in `correction`, with
# `nsim`, the number of replicates.
corrected_elements <- c("spec", "coefficients", "status", "binding")

is_corrected <- function(fit) {
  !is.null(fit[["correction"]])
}

# The fit at its maximum likelihood estimates. A message says so, if a `tool` is named.
uncorrected <- function(fit, tool = NULL) {
  if (!is_corrected(fit)) {
    return(fit)
  }
  if (!is.null(tool)) {
    inform("uncorrected", "{tool} uses maximum likelihood estimates, without the bias correction.")
  }
  fit[corrected_elements] <- fit$correction[corrected_elements]
  fit$correction <- NULL
  with_shocks(check_model(fit), fit$shocks)
}
