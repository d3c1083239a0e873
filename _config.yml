title: Reliability of Repairable Fleets
author: the reliab developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", _build, dist, README.md]

execute:
  execute_notebooks: force
  timeout: 600
  stderr_output: error

html:
  use_repository_button: false
  use_multitoc_numbering: false

sphinx:
  recursive_update: true
  extra_extensions:
    - sphinx-mathjax-offline
    - sphinx.ext.autodoc
  config:
    nb_merge_streams: true
    suppress_warnings: [mystnb.unknown_mime_type]  # the stored comparisons are for the record page
    nb_execution_show_tb: true
    autodoc_member_order: bysource
    autodoc_typehints: none
    autodoc_inherit_docstrings: false
    toc_object_entries: false
    myst_heading_anchors: 3
    html_theme_options:
      navbar_persistent: []
