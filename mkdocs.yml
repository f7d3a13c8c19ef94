site_name: WESD for 3D Slicer
site_dir: build/site
# The pages can then be opened from the disk. Searching needs them to be served.
use_directory_urls: false
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 2 }
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Start: index.md
  - Guides:
      - guides/installing.md
      - guides/slicer.md
      - guides/compare.md
      - guides/over-time.md
      - guides/lesions.md
      - guides/evaluate.md
      - guides/study.md
      - guides/features.md
      - guides/check.md
      - guides/groups.md
      - guides/python.md
      - guides/slicer-console.md
  - Reference:
      - reference/glossary.md
      - reference/shell.md
      - reference/commands.md
      - reference/columns.md
      - reference/notes.md
      - reference/input-files.md
      - reference/limits.md
      - reference/study-inputs.md
      - reference/measures.md
      - reference/evaluate.md
      - reference/lesions.md
      - reference/analyses.md
      - reference/python-calls.md
      - reference/console-calls.md
      - reference/slicer-panel.md
      - reference/slicer-views.md
      - reference/stored-formats.md
      - reference/stored-scenes.md
      - reference/compiled-loop.md
  - Evidence:
      - evidence/method.md
      - evidence/noise.md
      - evidence/three-methods.md
      - evidence/note-thresholds.md
      - evidence/measures.md
      - evidence/evaluate.md
      - evidence/check.md
      - evidence/lesions.md
      - evidence/statistics.md
      - evidence/paper.md
      - evidence/speed.md
      - evidence/large-studies.md
      - evidence/slicer-runs.md
  - development.md
