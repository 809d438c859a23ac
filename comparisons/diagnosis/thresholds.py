"""These are the diagnosis's tuning constants, each with the mistake that it prevents.

Each comment names a test that was seen to fail with the constant set to the value given, which weakens it or switches
it off. That shows that the constant is needed, and not that its value is the best one.
A gain is the factor by which the RMS falls. The plausible sizes of a fault are declared with it, in `catalogue/`.
"""


# ---- Enough evidence ----

# The reference is known to this, in m/s and s. Closer agreement is luck, and must not earn a name.
# At 1e-15 it fails test_naming_thresholds.py::test_a_match_that_may_be_luck_earns_no_name[below-the-reference]
NOISE = {"rv": 1e-5, "z_true": 1e-5, "time": 1e-8}

# Agreement to less than this share of the answers' last digit is luck too.
# At 0 it fails test_naming_thresholds.py::test_a_match_that_may_be_luck_earns_no_name[below-the-last-digit]
LAST_DIGIT_SHARE = 0.25

# Rounding moves an answer by this many steps at most. That much is not taken for a fault.
# At 0 it fails test_diagnosis.py::test_a_single_fault_is_named_exactly[float32]
HALF_A_STEP = 0.51

# With fewer independent observations, unlike faults leave like signatures, and would be confused.
# At 0 it fails test_naming_thresholds.py::test_a_slightly_worse_rival_is_an_equal_only_in_few_rows[few-rows]
MANY_OBSERVATIONS = 30

# With fewer, some rival or some pair of faults always fits by chance.
# At 0 it fails
# test_naming_thresholds.py::test_an_effect_that_fits_better_costs_the_name_only_if_that_means_something[in-few-rows]
SOME_OBSERVATIONS = 10

# Rows of one star within one span count once, so that a single night cannot prove a fault.
# At 1e9 it fails test_naming_thresholds.py::test_a_match_that_may_be_luck_earns_no_name[one-night]
SPANS_PER_DAY = 8

# Stars or sites that agree to this many decimals of a degree are one, so that a pointing is no new star.
# At 12 it fails test_thresholds.py::test_a_pointing_that_wanders_is_one_star
SAME_PLACE_DECIMALS = 1


# ---- Fitting (fit.py, evidence.py) ----

# A fault this large reshapes the signature of every other, which would be missed if taken without it.
# At inf it fails test_search_thresholds.py::test_a_signature_is_taken_beside_a_gross_fault
GROSS_M_S = 100.0

# A direction this much weaker than its block is not fitted, or a site's z would run off in velocity.
# At 1e-15 it fails test_thresholds.py::test_a_direction_that_the_rows_hardly_show_is_not_fitted
WEAKEST_DIRECTION = 1e-3

# One Gauss–Newton step does not reach the size of a large fault.
# At 1 it fails test_search_thresholds.py::test_a_large_fault_is_fitted_to_its_size
MOST_FIT_STEPS = 8

# A step that gains less than this is undone, so that a fit does not wander along a flat valley.
# At 0 it fails test_search_thresholds.py::test_a_fit_does_not_wander_along_a_flat_valley
FIT_STEP_KEPT = 1.001

# A step that gains less than this is the last, since more would only fit the noise.
# At 0 it fails test_search_thresholds.py::test_a_fit_that_has_reached_the_noise_takes_no_second_step
FIT_CONVERGED = 1.05


# ---- The search (search.py) ----

# No more faults than this are proposed in a channel, or any residual could be built of them.
# At 99 it fails test_search_thresholds.py::test_an_unknown_error_is_not_built_up_digit_by_digit
MOST_FAULTS = 6

# A smaller gain in RMS is not followed up, since noise can give it.
# At 1 it fails test_search_thresholds.py::test_the_search_proposes_the_true_faults_and_no_others[slight-gain]
WORTHWHILE_GAIN = 1.1

# Of two fits this close the commoner or simpler is taken, so that noise does not choose the name.
# At 1.000001 it fails test_search_thresholds.py::test_the_search_proposes_the_true_faults_and_no_others[near-tie]
ALIKE = 1.03

# But they must also be within this share of the gain, or a fault that gains little would count as alike.
# At inf it fails test_search_thresholds.py::test_the_search_proposes_the_true_faults_and_no_others[small-but-no-tie]
ALIKE_SHARE = 0.1

# Above this residual, in m/s and s, signs and units are tried as starts; else another fault hides them.
# At inf it fails test_search_thresholds.py::test_the_search_proposes_the_true_faults_and_no_others[hidden-sign]
SCRAMBLED = {"rv": 3e3, "z_true": 3e3, "time": 30.0}

# A factor nearer to one than this is no start, since it scrambles nothing.
# At 1 it fails test_search_thresholds.py::test_a_search_starts_only_from_a_unit_that_could_hide[near-one]
LEAST_UNIT_FACTOR = 2.0

# A unit is a start only if it brings the answers into this range, since each start costs a whole search.
# At (0, inf) it fails test_search_thresholds.py::test_a_search_starts_only_from_a_unit_that_could_hide[wrong-size]
CORRECTION_RANGE_M_S = (3e3, 1e5)

# The search stops within this many floors of zero, since further faults would fit the rounding.
# At 0 it fails test_search_thresholds.py::test_the_search_proposes_the_true_faults_and_no_others[rounding]
EXACT_FLOORS = 3.0

# Between starts, each fault and each fitted number costs this in log RMS, so the longer list does not win.
# At 0 it fails test_search_thresholds.py::test_one_fault_beats_three_from_another_channel_that_fit_as_well
COST_PER_FAULT = 0.2

# The search grows and reconsiders this often, since an early pick may stand in for two true faults.
# At 1 it fails test_search_thresholds.py::test_the_search_proposes_the_true_faults_and_no_others[early-stand-in]
MOST_ROUNDS = 3

# A fitted fault that gains less beside the others has only fitted the noise, and is dropped.
# At 0 it fails test_search_thresholds.py::test_the_search_proposes_the_true_faults_and_no_others[slight-fitted-gain]
FITTED_KEPT_GAIN = 1.5

# Signatures whose sum is under this share of their sizes cancel, and may stand in for another pair.
# At 0 it fails test_search_thresholds.py::test_the_search_proposes_the_true_faults_and_no_others[lean-pair]
CANCELLING = 0.7

# Each fitted number costs this share of the log gain, so that a free fit does not displace a fixed fault.
# At 0 it fails test_search_thresholds.py::test_the_search_proposes_the_true_faults_and_no_others[fixed-before-free]
PENALTY_PER_FITTED_NUMBER = 0.15

# But it costs no more than this factor, or a fit that is exact would lose to one with fewer numbers.
# At inf it fails test_search_thresholds.py::test_the_search_proposes_the_true_faults_and_no_others[exact-fit]
MOST_PENALTY = 2.0

# A rare variant must gain this much more than the common fault that it resembles.
# At 1 it fails test_search_thresholds.py::test_the_search_proposes_the_true_faults_and_no_others[rare]
RARE_PENALTY = 3.0

# Two faults at once must gain this much more than the best one, since some pair always does better.
# At 0 it fails test_search_thresholds.py::test_the_search_proposes_the_true_faults_and_no_others[one-before-two]
PAIR_GAIN = 3.0

# A signature this many times the residual is not paired, since two huge ones can cancel by chance.
# At inf it fails test_search_thresholds.py::test_the_search_proposes_the_true_faults_and_no_others[huge-pair]
PAIR_LARGEST = 10.0

# A variant that is predicted to gain less is not computed in full, and cannot crowd the shortlist.
# At 0 it fails test_search_thresholds.py::test_a_hopeless_variant_is_not_computed_in_full[no-gain]
SCREENING_GAIN = 1.01

# A fitted variant that leaves this many times as much as the best is not computed in full.
# At inf it fails test_search_thresholds.py::test_a_hopeless_variant_is_not_computed_in_full[far-behind]
SCREENING_SPREAD = 2.0

# This many fixed variants are computed in full, since the one predicted best may be a rarer look-alike.
# At 1 it fails test_search_thresholds.py::test_the_search_proposes_the_true_faults_and_no_others[near-tie]
FIXED_SHORTLIST = 6

# This many fitted variants are computed in full, since the linear prediction may rank them wrongly.
# At 1 it fails test_search_thresholds.py::test_a_curved_fault_wins_though_its_linear_prediction_is_second
FITTED_SHORTLIST = 3


# ---- Measuring (measure.py) ----

# A change of the RMS by this factor is clear, which noise cannot give. A name needs it.
# At 1 it fails test_naming_thresholds.py::test_a_match_that_may_be_luck_earns_no_name[half-is-left]
CLEAR_GAIN = 3.0

# A fit is better than another only by this factor, so that a slight edge decides nothing.
# At 1 it fails test_real_answers.py::test_every_name_is_given_and_no_wrong_one[codes/iraf_rvcorrect]
BETTER = 2.0

# A coefficient this near to one is always natural, since a real code differs a little from our variant.
# At 0 it fails test_diagnosis.py::test_a_fault_in_the_time_alone_is_said_to_be
NATURAL_TOLERANCE = 0.03

# One further from one never is, however much else is wrong: twice the potential is not a term left out.
# At 9 it fails
# test_naming_thresholds.py::test_a_fault_of_the_time_is_named_in_the_velocity_only_if_it_shows_there[twice]
WIDEST_TOLERANCE = 0.2

# What else is wrong may pull a coefficient by this times its share, and must not cost a true name.
# At 0 it fails test_real_answers.py::test_every_name_is_given_and_no_wrong_one[codes/pyasl_helio_jd]
PULL_OF_THE_REST = 0.75

# Each free number of an effect costs this factor, so that the freest effect does not always lead.
# At 1 it fails test_naming_thresholds.py::test_the_freest_effect_does_not_lead_by_fitting_noise
EFFECT_COST_PER_NUMBER = 1.1

# An effect must gain this before it may excuse a coefficient that is not one.
# At 1 it fails test_naming_thresholds.py::test_only_a_clear_effect_excuses_a_tenth_too_much_of_a_fault[slight]
EFFECT_COST = 1.4

# Each further fault uses up this many observations, so that a few rows cannot prove many faults.
# At 0 it fails test_naming_thresholds.py::test_eight_rows_do_not_prove_four_faults
OBSERVATIONS_PER_FAULT = 2

# In rich data, a rival that leaves no more than this much is mentioned, and not passed over.
# At 0 it fails test_real_answers.py::test_every_name_is_given_and_no_wrong_one[bugs/converted_twice]
TWIN_MARGIN = 1.1

# In rich data, only a rival whose signature differs by under this share is listed as an equal.
# At inf it fails test_naming_thresholds.py::test_a_slightly_worse_rival_is_an_equal_only_in_few_rows[many-rows]
SAME_SIGNATURE = 1e-5


# ---- Vetoes (vetoes.py, confirm.py) ----

# A fault of free size needs this in place of CLEAR_GAIN, since it can take up a part of anything.
# At 3 it fails test_naming_thresholds.py::test_a_match_that_may_be_luck_earns_no_name[free-size]
FITTED_GAIN = 5.0

# A fault that is clear in one channel must gain this in another to be named there too.
# At 0 it fails
# test_naming_thresholds.py::test_a_fault_of_the_time_is_named_in_the_velocity_only_if_it_shows_there[lost-in-the-rest]
HELPS_GAIN = 1.03

# Two hundred variants are tried, so a match to a few numbers must be this unlikely by chance.
# At 1 it fails test_naming_thresholds.py::test_a_match_that_may_be_luck_earns_no_name[four-rows]
ODDS = 1000.0

# A fault whose size the file gives needs only this share of the log odds, or one row could not show it.
# At 1 it fails test_naming_thresholds.py::test_a_true_fault_keeps_its_name[foreseen-in-one-row]
FORESEEN_SHARE = 0.5

# At this gain, what a rival does better is a detail of the same fault, and must not cost the name.
# At inf it fails
# test_naming_thresholds.py::test_an_effect_that_fits_better_costs_the_name_only_if_that_means_something[in-a-detail]
CLOSE_GAIN = 500.0

# A rival that leaves no more than this much does as well, and the fault may only mimic it.
# At 0 it fails
# test_diagnosis.py::test_a_known_mark_at_an_unnatural_size_is_not_that_fault[no-gravitational-redshift-2.0]
AS_WELL = 1.2

# Up to this many faults are tested together, since their sum may mimic one unknown effect.
# At 1 it fails test_diagnosis.py::test_a_known_mark_at_an_unnatural_size_is_not_that_fault[no-leap-seconds-2.0]
MOST_SUSPECTS = 3

# With fewer observations any residual looks constant, which must not cost a fitted name.
# At 0 it fails test_naming_thresholds.py::test_a_true_fault_keeps_its_name[two-rows-alike]
FEWEST_FOR_A_CONSTANT = 4

# A fault this many times the residual is named even if the residual is in its rows.
# At inf it fails test_naming_thresholds.py::test_a_true_fault_keeps_its_name[a-trace-left-in-its-rows]
HALF_STORY_RATIO = 10.0

# A smaller one is not, if it has this share of the residual's contrast: the two are one unknown fault.
# At inf it fails
# test_stages.py::test_an_invented_bug_lands_in_its_stage_and_gets_no_wrong_name
# [invented.astropy_1-sidereal_time_for_era]
HALF_STORY_CONTRAST = 0.5

# A fault under this share of another is not said to undo it, since so small an overlap may be chance.
# At 0 it fails test_naming_thresholds.py::test_a_small_fault_that_barely_overlaps_a_large_one_does_not_undo_it
UNDOING_SHARE = 0.05

# Two faults that are each this many times their sum are one other mistake. Two that scramble the sky reach about 1.
# At inf it fails test_thin_evidence.py::test_two_faults_are_not_each_larger_than_their_sum
OVERSHOOT = 1.5

# A fault that the cases hardly show must cut the site's error in the probes this much, or it is only a likeness.
# At inf it fails test_thin_evidence.py::test_a_missing_site_is_named_beside_a_rough_orbit
ISOLATED_GAIN = 20.0

# The search is run again this often without what the probes refute, or a borrowed likeness is named.
# At 0 it fails test_naming_thresholds.py::test_a_fault_is_refuted_only_if_it_spoils_many_probes[all]
MOST_TRIES = 4

# A fault is refuted only if it spoils this share of the probes, not by a few odd ones.
# At 0 it fails test_naming_thresholds.py::test_a_fault_is_refuted_only_if_it_spoils_many_probes[two]
SPOILED_SHARE = 0.1


# ---- A match to the last digit (exact.py) ----

# An error must be this many times the last digit, multiplied over the observations, or a match may be chance.
# At 1 it fails test_naming_thresholds.py::test_an_exact_match_to_a_small_error_may_be_chance[small]
EXACT_ODDS = 300.0

# The same for one of the few faults that are usual in files, since fewer candidates give fewer chance matches.
# At 300 it fails test_more_sources.py::test_a_wrong_pipeline_fails_with_true_names_only
USUAL_EXACT_ODDS = 100.0

# Beside its rounding, a true match may be off by this much, in m/s and s, as the ephemerides of sound codes are.
# At 0 it fails test_naming_thresholds.py::test_an_exact_match_may_be_off_as_far_as_sound_codes_are[sound]
SOUND_CODES = {"rv": 1e-2, "z_true": 1e-2, "time": 1e-2}

# A constant that is left beside a match must be under this share of the error's range, or it is the larger story.
# At 1 it fails test_naming_thresholds.py::test_a_match_may_leave_only_a_small_constant[large]
LEVEL_SHARE = 0.1


# ---- Joining channels and rows (explanation.py) ----

# With more equal rivals nothing is named, since so long a list says nothing.
# At 99 it fails test_naming_thresholds.py::test_none_of_four_equal_faults_is_named
MOST_TWINS = 2

# Two sound codes differ by this much, in m/s and s. Rows are not set apart for less.
# At 0 it fails test_naming_thresholds.py::test_rows_are_not_set_apart_for_what_sound_codes_differ_by[slight]
SLIGHT = {"rv": 2e-4, "z_true": 2e-4, "time": 2e-5}

# At this contrast some rows may have a fault of their own. A smooth trend has less, and is not split.
# At 0 it fails test_diagnosis.py::test_noise_and_sinusoids_get_no_name[30000.0]
APART_CONTRAST = 15.0

# A span with more than this share of the rows only shows where a named fault vanishes, as a site's does at the pole.
# At 1 it fails test_locating_thresholds.py::test_a_span_of_nearly_all_rows_is_not_blamed_beside_a_named_fault
NEARLY_ALL_SHARE = 0.8

# A corrected redshift within this share of the velocity's residual gets the same names, not others.
# At 0 it fails test_naming_thresholds.py::test_a_redshift_that_repeats_the_velocity_gets_the_same_name
REPEATS_SHARE = 0.3

# A velocity fault with this share of the time's residual is tried in the time, where it was missed.
# At inf it fails test_naming_thresholds.py::test_faults_that_hide_each_other_in_the_time_are_found_from_the_velocity
NEWS_SHARE = 0.3


# ---- Subsets of rows (subsets.py) ----

# Some rows hold the residual only if their RMS is this many times that of the rest.
# At 0 it fails test_thresholds.py::test_a_hemisphere_is_set_apart_only_if_clearly_louder[few-quiet-rows]
LEAST_CONTRAST = 3.0

# Words describe the rows of an error only if this share of them have it. The rest may be near its zeros.
# At 0 it fails test_thin_evidence.py::test_rows_are_not_described_by_a_range_that_mostly_passes
THROUGHOUT_SHARE = 0.75

# Some thousand splits are tried, so one with lower log odds may be chance.
# At 0 it fails test_thresholds.py::test_a_hemisphere_is_set_apart_only_if_clearly_louder[few-rows]
SUBSET_LOG_ODDS = 15.0

# With fewer quiet rows, their RMS may be small by chance.
# At 1 it fails test_thresholds.py::test_a_hemisphere_is_set_apart_only_if_clearly_louder[few-quiet-rows]
FEWEST_OTHERS = 6

# Up to this many stars or sites are set apart, since one mistake may strike several.
# At 1 it fails test_thresholds.py::test_two_wrong_stars_are_both_set_apart
MOST_SUBSETS = 3

# Up to this many single rows are set apart, so that they do not hide the fault of the rest.
# At 0 it fails test_thresholds.py::test_stray_rows_are_set_apart
MOST_STRAYS = 5

# But only one row in this many, or a small table would be all strays.
# At 1 it fails test_locating_thresholds.py::test_a_third_of_a_small_table_is_not_strays
ROWS_PER_STRAY = 10

# Each star or site costs this in log odds, so that a plain half of the rows wins a near tie.
# At 0 it fails test_locating_thresholds.py::test_one_quiet_row_does_not_turn_a_hemisphere_into_a_star
PRICE_PER_SUBSET = 2.0

# Each free cut or stray row costs this in log odds, so that a star or a site wins a near tie.
# At 0 it fails test_locating_thresholds.py::test_one_quiet_row_does_not_turn_a_star_into_a_span_of_dates
PRICE_PER_CUT = 6.0

# No cut is made between values closer than this, which differ only by rounding.
# At -1 it fails test_locating_thresholds.py::test_heights_that_differ_by_rounding_are_not_cut
LEAST_GAP = 1e-6


# ---- Dates of change (changepoint.py, onset.py) ----

# An onset needs this many rows on each side, or a stray row at one end would be one.
# At 1 it fails test_locating_thresholds.py::test_a_stray_last_row_is_no_onset[one]
FEWEST_ONSET_ROWS = 5

# Up to this many steps are sought, since a pipeline may change more than once.
# At 1 it fails test_thresholds.py::test_steps_are_found_and_nothing_else[two-steps]
MOST_STEPS = 4

# A step needs this many nights on each side, or one bad night would be a period.
# At 1 it fails test_thresholds.py::test_steps_are_found_and_nothing_else[one-bad-night]
FEWEST_NIGHTS = 3

# Every split of thousands of nights is tried, so chance reaches 4 to 5 sigma. A step needs this many.
# At 0 it fails test_locating_thresholds.py::test_a_few_noisy_nights_have_no_step
STEP_SIGMAS = 7.0

# A residual's size counts only this far from the limit, so that a change far under the limit is no step.
# At inf it fails test_locating_thresholds.py::test_what_is_no_step_gets_no_date[far-under-the-limit]
SIZE_RANGE_DEX = 0.5

# The size must jump by this much, so that a residual that hovers at the limit is not split.
# At 0 it fails test_thresholds.py::test_steps_are_found_and_nothing_else[under-the-limit]
LEAST_SIZE_STEP_DEX = 0.7

# Steps must leave under this share of what a line leaves, since a drift also jumps between seasons.
# At inf it fails test_thresholds.py::test_steps_are_found_and_nothing_else[drift-in-seasons]
DRIFT_SHARE = 0.5

# A step's suddenness is judged on at most this many nights each side, since a wave is slow only nearby.
# At 999 it fails test_locating_thresholds.py::test_what_is_no_step_gets_no_date[noisy-wave]
NIGHTS_BESIDE_A_STEP = 5

# Those nights must show this share of the jump, or a wave would be a step.
# At -inf it fails test_locating_thresholds.py::test_what_is_no_step_gets_no_date[noisy-wave]
SUDDEN_SHARE = 0.5

# A jump of this many times the scatter must show between two nights, or a steep drift would be a step.
# At 0 it fails test_locating_thresholds.py::test_what_is_no_step_gets_no_date[steep-drift]
EDGE_SCATTERS = 4.0


# ---- Stages (stages.py, probes.py, series.py) ----

# The default limits put m/s and s on one footing, so that neither always leads.
# At {"rv": 1e-9, "z_true": 1e-9, "time": 1e3} it fails
# test_thresholds.py::test_the_leading_stage_is_the_furthest_over_its_usual_limit
USUAL_LIMIT = {"rv": 1e-2, "z_true": 1e-2, "time": 1e-3}

# What is under this share of the largest error is taken for a leak of it, and is not blamed.
# At 1e-12 it fails test_locating_thresholds.py::test_a_slight_leak_of_a_large_error_is_not_blamed
MINOR_SHARE = 0.1

# An error changes with the date, but seldom to this many times the sum of the probes' stages. Beyond, they missed it.
# At inf it fails test_stages.py::test_probes_that_meet_only_part_of_an_error_clear_no_stage
PROBES_REACH = 2.5

# An error in the direction leaks into the other stages, so it leads with this share of the largest.
# At 1 it fails
# test_stages.py::test_an_invented_bug_lands_in_its_stage_and_gets_no_wrong_name
# [invented.skyfield_1-ra_seconds_as_arcseconds]
DIRECTION_SHARE = 0.3

# If one site has under this share of the sites' common error, that error is not laid on the orbit.
# At 0 it fails test_locating_thresholds.py::test_an_error_that_spares_one_site_is_not_in_the_orbit
SPARED_SITE_SHARE = 0.3

# A residual within this many floors of zero is rounding, and gets no stage.
# At 0 it fails test_locating_thresholds.py::test_an_error_near_the_floor_gets_no_stage[rounding]
STAGE_FLOORS = 10.0

# A residual this much smaller in stars at rest is in the star, whatever other shape it fits.
# At inf it fails test_locating_thresholds.py::test_a_shapeless_error_of_the_moving_stars_is_in_the_star
AT_REST_CONTRAST = 30.0

# This many shapes of each stage are fitted at once, since an unknown error is like no single one.
# At 1 it fails test_locating_thresholds.py::test_an_error_of_several_shapes_gets_their_stage
SHAPES_PER_STAGE = 8

# A stage must fit this much better than the next, so that a near tie names none.
# At 1 it fails test_locating_thresholds.py::test_a_yearly_wave_in_one_star_could_be_of_several_stages
STAGE_LEAD = 1.4

# IRAF's series is off by 2.9 m/s and 0.6 s. A larger error of the orbit is a bug, and no series.
# At inf it fails test_locating_thresholds.py::test_other_errors_of_the_orbit_are_no_series[too-large]
ROUGHEST_SERIES = {"rv": 4.0, "z_true": 4.0, "time": 1.0}

# The orbit must be this many times any other stage, or a leak into it would be called a series.
# At 0 it fails
# test_stages.py::test_an_invented_bug_lands_in_its_stage_and_gets_no_wrong_name
# [invented.astropy_1-deflection_thousandfold]
SERIES_LEAD = 5.0

# The cases may be off by only this many times the probes, or the series is not what spoils them.
# At inf it fails test_locating_thresholds.py::test_other_errors_of_the_orbit_are_no_series[far-less-than-in-the-cases]
SERIES_EXCESS = 3.0

# With fewer seeds, the orbit's error cannot show that it has no one direction.
# At 0 it fails test_locating_thresholds.py::test_other_errors_of_the_orbit_are_no_series[few-seeds]
FEWEST_SEEDS = 8

# A series's error changes by under this share in three hours. Noise or a stepped table changes more.
# At inf it fails
# test_stages.py::test_an_invented_bug_lands_in_its_stage_and_gets_no_wrong_name[invented.astropy_1-daily_table_linear]
SMOOTH_SHARE = 0.2

# An error with this share along one axis, or along the Sun's motion, is one mistake and no series.
# At inf it fails test_locating_thresholds.py::test_other_errors_of_the_orbit_are_no_series[one-axis]
ONE_AXIS_SHARE = 0.9

# An error with under this share along the Earth's own vector is a turn of the axes, and no series.
# At 0 it fails test_locating_thresholds.py::test_other_errors_of_the_orbit_are_no_series[a-turn]
TURN_SHARE = 0.03

# A lag takes up much of a series's error, but an effect that gains this much is the cause itself.
# At inf it fails test_locating_thresholds.py::test_a_lag_of_the_orbit_is_no_series
ONE_EFFECT_GAIN = 10.0


# ---- What the report says (entries.py, remainder.py, run.py) ----

# Below this contrast a fault is merely larger in some rows, and is not said to be in them only.
# At 0 it fails test_diagnosis.py::test_a_fault_in_some_rows_is_named_with_those_rows_beside_one_in_all[southern sites]
CONFINED_CONTRAST = 100.0

# Gains below this share of the limit do not order the faults, so that a tiny exact one is not first.
# At 0 it fails test_locating_thresholds.py::test_a_tiny_exact_fault_is_not_listed_before_a_large_one
ORDER_FLOOR_SHARE = 0.25

# A channel is said to be spared only if the fault would have made it this much worse.
# At 0 it fails test_locating_thresholds.py::test_a_time_too_noisy_to_show_a_fault_is_not_said_to_be_spared[noisy]
SPARED_GAIN = 1.5

# Below this contrast or gain, some rows or a shape would mislead, and get no sentence.
# At 0 it fails
# test_locating_thresholds.py::test_a_residual_is_said_to_be_in_some_rows_only_if_that_is_plain[weak-contrast]
PLAIN_CONTRAST = 6.0

# A residual in more than this share of the rows is not said to be in some of them.
# At 1 it fails
# test_locating_thresholds.py::test_a_residual_is_said_to_be_in_some_rows_only_if_that_is_plain[nearly-all-rows]
MOST_ROWS_SHARE = 0.85

# With fewer observations, a residual is not called a constant.
# At 0 it fails test_locating_thresholds.py::test_one_row_shows_neither_a_constant_nor_that_no_fault_fits
FEWEST_FOR_A_LEVEL = 3

# With no more observations than this, the report says so, and not that no fault fits.
# At 0 it fails test_locating_thresholds.py::test_one_row_shows_neither_a_constant_nor_that_no_fault_fits
TOO_FEW_FOR_A_CAUSE = 5

# Rows under this share of their limit are equally right, so that the best of them do not set the split.
# At 1e-30 it fails test_locating_thresholds.py::test_the_best_of_the_passing_rows_do_not_hide_which_rows_fail
SCORE_FLOOR = 1e-3
