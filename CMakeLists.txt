cmake_minimum_required(VERSION 3.16.3...3.28.0 FATAL_ERROR)

project(WESD)

# These four need a public home page, which the project does not have yet. This is the one place
# to fill them in; `python Tools/package.py` then carries them into extension.s4ext and WESD.json.
# The icon is Resources/WESD.png and the screenshot docs/pictures/slicer-compare.png.
set(WESD_REPOSITORY_URL "")
set(EXTENSION_HOMEPAGE "")
set(EXTENSION_ICONURL "")
set(EXTENSION_SCREENSHOTURLS "")

set(EXTENSION_CATEGORY "Shape Analysis")
set(EXTENSION_CONTRIBUTORS "The WESD for 3D Slicer contributors")
set(EXTENSION_DESCRIPTION "Measures how different segments are in shape, or how one changes across a 4D sequence, without registration or landmarks. It uses the Weighted Spectral Distance between their Laplace spectra.")
set(EXTENSION_DEPENDS "NA")

find_package(Slicer REQUIRED)
include(${Slicer_USE_FILE})

add_subdirectory(WESDModule)

include(${Slicer_EXTENSION_GENERATE_CONFIG})
include(${Slicer_EXTENSION_CPACK})
