def test_the_example_runs(readme_example):
    assert "import harkit" in readme_example
    exec(readme_example, {})
