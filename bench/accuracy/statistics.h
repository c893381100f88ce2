/*
 * statistics.h
 *		Summaries of many runs, and how far chance can move them.
 */
#ifndef ACCURACY_STATISTICS_H
#define ACCURACY_STATISTICS_H

/* Sums of powers of errors.  All zero is an empty sample. */
typedef struct Sample
{
	double runs;
	double sum;
	double squares;
	double fourths;
} Sample;

extern void	  sample_add(Sample *sample, double error);
extern double sample_mean(const Sample *sample);
extern double sample_rms(const Sample *sample);
extern double mean_noise(const Sample *sample);
extern double rms_noise(const Sample *sample);

/* Measurement minus theory, in standard errors of the measurement. */
extern double mean_z(const Sample *sample, double expected);
extern double rms_z(const Sample *sample, double expected);
extern double estimate_z(const Sample *errors, double count,
						 double expected_rms);
extern double share_z(double hits, double runs, double chance);
extern double means_z(const Sample *a, const Sample *b);

extern double worse(double a, double b);
extern double nominal_sigma(int log2m);

#endif /* ACCURACY_STATISTICS_H */
