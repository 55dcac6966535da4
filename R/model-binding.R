# Which constraints bind at a fit's estimates. A fit keeps this as `binding`, a list of:
# * `bounds`: a matrix with a column for each coefficient. It is -1 where an estimate is at its
#   lower bound, 1 where it is at its upper bound, and 0 elsewhere.
# * `joint`: a logical matrix with a column for each of `joint_constraints`.
# Each has a row for every unit, or a single row if all coefficients are common.

# The constraints that involve several coefficients, and how `status$constraints` describes them.
joint_constraints <- c(
  highest_sum = "sum < 1", lowest_sum = "sum > -1", feedback_sum = "feedback sum < 1",
  alternating_sum = "alternating sum < 1", lowest_mean = "mean > 0", highest_mean = "mean < 1"
)

# `bits` is the core's record for each row of `theta`. It has a bit for each of the region's
# envelopes, and then two for the ends of the mean's range at the probes. `estimated` is a logical
# matrix with one row, or with the shape of `theta`.
new_binding <- function(region, theta, bits, estimated) {
  values <- t(theta)
  bounds <- ((values >= region$upper) - (values <= region$lower)) * c(t(estimated))
  joint <- matrix(FALSE, nrow(theta), length(joint_constraints))
  colnames(joint) <- names(joint_constraints)
  constraints <- c(names(region$envelopes), "lowest_mean", "highest_mean")
  for (bit in if (any(estimated) && any(bits > 0)) seq_along(constraints)) {
    joint[bitwAnd(bits, 2^(bit - 1)) > 0, constraints[bit]] <- TRUE
  }
  list(bounds = unname(t(bounds)), joint = joint)
}

# Lists the binding constraints in words, with a string for each row. It is "" if none binds.
describe_binding <- function(binding, names) {
  text <- character(nrow(binding$bounds))
  add <- function(text, where, more) {
    replace(text, where, paste0(text[where], c("", ", ")[1 + nzchar(text[where])], more))
  }
  for (k in which(colSums(binding$bounds != 0) > 0)) {
    text <- add(text, binding$bounds[, k] < 0, paste(names[k], "at minimum"))
    text <- add(text, binding$bounds[, k] > 0, paste(names[k], "at maximum"))
  }
  for (k in which(colSums(binding$joint) > 0)) {
    text <- add(text, binding$joint[, k], joint_constraints[[k]])
  }
  text
}

# For each of a fit's units: does any constraint bind?
is_constrained <- function(fit) {
  binds <- rowSums(fit$binding$bounds != 0) + rowSums(fit$binding$joint) > 0
  rep_len(binds, nrow(fit$coefficients))
}
