/* A program for `barycheck gate --command` to test. It reads cases as CSV on stdin and writes CSV on stdout.
 *
 *     cc -O2 -o candidate examples/candidate.c -lerfa -lm
 *     barycheck gate --command ./candidate --convention iau --rv-limit 10cm/s
 *
 * It needs ERFA (Debian and Ubuntu: liberfa-dev). It takes UT1 to be UTC, which causes errors of up to 3 cm/s.
 */
#include <erfa.h>
#include <erfam.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST = 64, LINE = 4096 };
static char header[LINE], row[LINE], *names[MOST], *cells[MOST];
static int width;

static int split(char *line, char **parts) {
    int n = 0;
    for (char *part = strtok(line, ",\r\n"); part && n < MOST; part = strtok(NULL, ",\r\n")) parts[n++] = part;
    return n;
}

/* Columns are found by name: later releases may add more. */
static const char *text(const char *name) {
    for (int i = 0; i < width; i++)
        if (!strcmp(names[i], name)) return cells[i];
    fprintf(stderr, "no column %s\n", name);
    exit(1);
}

static double number(const char *name) { return atof(text(name)); }

static void answer(void) {
    const double mas = ERFA_DAS2R / 1000, gm_sun = 1.32712440041e20, gm_earth = 3.986004355e14;
    double jd = number("jd_utc"), day, tai, tt;
    eraUtctai(jd, 0, &day, &tai);
    eraTaitt(day, tai, &day, &tt);
    double tdb = tt + eraDtdb(day, tt, 0, 0, 0, 0) / ERFA_DAYSEC;

    double to_date[3][3], site[2][3], from_sun[2][3], earth[2][3], position[3], half[3], velocity[3];
    eraPvtob(number("lon_deg") * ERFA_DD2R, number("lat_deg") * ERFA_DD2R, number("height_m"), 0, 0, 0,
             eraEra00(jd, 0), site);
    eraC2i00b(day, tt, to_date);
    eraTrxpv(to_date, site, site);
    eraEpv00(day, tdb, from_sun, earth);
    for (int i = 0; i < 3; i++) {
        position[i] = earth[0][i] + site[0][i] / ERFA_DAU;
        half[i] = position[i] / 2;
        velocity[i] = earth[1][i] * ERFA_DAU / ERFA_DAYSEC + site[1][i];
    }

    double ra = number("ra_deg") * ERFA_DD2R, dec = number("dec_deg") * ERFA_DD2R, toward[3], halfway[3];
    double pmra = number("pmra_mas_yr") * mas / cos(dec), pmdec = number("pmdec_mas_yr") * mas;
    double parallax = number("parallax_mas") / 1000, rv = number("rv_m_s") / 1000;
    double years = (jd - number("epoch_jd_tdb")) / ERFA_DJY;
    eraPmpx(ra, dec, pmra, pmdec, parallax, rv, years, position, toward);
    eraPmpx(ra, dec, pmra, pmdec, parallax, rv, years, half, halfway); /* allows for the wavefront's curvature */

    double potential = gm_sun / (eraPm(from_sun[0]) * ERFA_DAU) + gm_earth / eraPm(site[0]);
    double clock_rate = 1 - (potential + eraPdp(velocity, velocity) / 2) / (ERFA_CMPS * ERFA_CMPS);
    double z_b = (1 + eraPdp(velocity, toward) / ERFA_CMPS) / clock_rate - 1;
    printf("%s,%.17g,%.17g,%.17g\n", text("id"), z_b, day, tdb + eraPdp(position, halfway) * ERFA_AULT / ERFA_DAYSEC);
}

int main(void) {
    if (!fgets(header, LINE, stdin)) return 1;
    width = split(header, names);
    puts("id,z_b,bjd_tdb_day,bjd_tdb_frac");
    while (fgets(row, LINE, stdin))
        if (split(row, cells) == width) answer();
    return 0;
}
