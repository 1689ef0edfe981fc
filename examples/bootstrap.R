# Rscript bootstrap.R DATA GRAPH SEED RESAMPLES
# Edge probabilities: how often an edge is significant in resamples that are ordered by variance.
arguments <- commandArgs(trailingOnly = TRUE)
data <- as.matrix(read.csv(arguments[1]))
set.seed(as.integer(arguments[3]))
resamples <- as.integer(arguments[4])

p <- ncol(data)
counts <- matrix(0, p, p, dimnames = list(colnames(data), colnames(data)))
for (resample in seq_len(resamples)) {
  rows <- data[sample(nrow(data), replace = TRUE), ]
  ranked <- order(apply(rows, 2, var))
  for (k in 2:p) {
    earlier <- ranked[seq_len(k - 1)]
    fit <- summary(lm(rows[, ranked[k]] ~ rows[, earlier]))
    parents <- earlier[coef(fit)[-1, "Pr(>|t|)"] < 0.001]
    counts[parents, ranked[k]] <- counts[parents, ranked[k]] + 1
  }
}
write.csv(counts / resamples, arguments[2])
