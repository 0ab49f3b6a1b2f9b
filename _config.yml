# Jupyter Book 1.x. `python make.py book` builds it.
title: How epidemic waves rise and fall
author: The epinotes developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*"] # only_build_toc_files misses hidden folders, such as .venv

# The build publishes the stored outputs, which nbval proves current.
execute:
  execute_notebooks: "off"

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]

html:
  extra_footer: Text CC BY 4.0, code MIT. These are teaching models, not advice.

latex:
  latex_engine: xelatex
  use_jupyterbook_latex: false
  latex_documents:
    targetname: epinotes.tex

sphinx:
  extra_extensions:
    - sphinx-mathjax-offline
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - epinotes.publishing.sphinx_book
    - epinotes.cli.sphinx_commands
  recursive_update: true
  config:
    language: en
    myst_heading_anchors: 3
    nb_ipywidgets_js: {} # no scripts from other hosts
    nb_render_markdown_format: myst # tables and mathematics in outputs
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    default_role: literal
    add_module_names: false
    autodoc_typehints: none
    autodoc_member_order: bysource
    autodoc_preserve_defaults: true
    napoleon_google_docstring: false
    napoleon_attr_annotations: false
    napoleon_custom_sections: [[Attributes, params_style]] # several names may share one entry
    napoleon_use_param: false
    napoleon_use_rtype: false
    toc_object_entries_show_parents: hide
    html_theme_options:
      logo: { text: epinotes }
      navbar_persistent: [] # with the default, the menu button is dead
      pygments_light_style: a11y-high-contrast-light
      pygments_dark_style: a11y-high-contrast-dark
      use_fullscreen_button: false
