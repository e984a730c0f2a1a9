# SPDX-License-Identifier: GPL-2.0-only
"""A trial is one script on one set-up and one machine, in a guest that keeps its own time."""
