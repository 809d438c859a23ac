def test_one_line_gives_a_project_the_suite(pytester):
    pytester.makepyprojecttoml('[tool.barycheck]\nsearch = 0\nrv-limit = "2 cm/s"')
    pytester.makepyfile("""
        import barycheck.testing

        def right(cases):
            return {"z_b": barycheck.correct(cases)["z_b"]}

        test_right = barycheck.testing.suite(right)
        test_wrong = barycheck.testing.suite(lambda cases: {"z_b": -right(cases)["z_b"]})
    """)
    result = pytester.runpytest_subprocess("--import-mode=importlib")
    result.assert_outcomes(passed=5, failed=1, skipped=4)
    result.stdout.fnmatch_lines(["*velocity within 2 cm/s*", "*sign-flipped*", "FAILED*::test_wrong::velocity*"])


def test_other_projects_pay_nothing_at_start_up(pytester):
    pytester.makepyfile("""
        import sys

        def test_light():
            assert {name for name in sys.modules if name.startswith(("barycheck", "astropy", "erfa", "typer"))} == {
                "barycheck", "barycheck._pytest_plugin"
            }
    """)
    pytester.runpytest_subprocess().assert_outcomes(passed=1)
