site_name: fishenv
site_description: Managing a fishery whose fish nobody can count
strict: true
use_directory_urls: false
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
theme:
  name: readthedocs
  highlightjs: false # it would be fetched from the network
  navigation_depth: 2
extra_css: [site.css]
markdown_extensions:
  - pymdownx.superfences
  - toc: { permalink: true }
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_bases: false
            separate_signature: true
            filters: ["!^_"]
nav:
  - Start: index.md
  - Tutorials:
      - For the scientist: tutorials/scientist.md
      - For the RL researcher: tutorials/researcher.md
      - For the student: tutorials/student.md
  - app.md
  - glossary.md
  - Your stock: [advice.md, data.md, fitting.md, state-space.md, vpa.md]
  - Rules: [compare.md, metrics.md, policies.md, learning.md, tuning.md, estimators.md, viability.md, optimum.md]
  - Agents: [environments.md, agents.md, benchmark.md, commons.md]
  - Fisheries: [scenarios.md, models.md, fleets.md, own-model.md, analysis.md, sources.md]
  - Reference: [api.md, performance.md, architecture.md]
