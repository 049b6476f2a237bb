#!/bin/sh
# Land redatuming: a near-surface model from the first breaks, then sources and receivers moved to a flat datum.
# Usage: sh run.sh [shot files]
set -e

sfreadshots "${@:-land.sgy}" tfile=head.rsf > traces.rsf
sfpickbreaks < traces.rsf head=head.rsf uncertainty=sigma.rsf qc=picks.png > picks.rsf

# The datum is chosen below the weathering, and sfnspcg reads it from the model. Give datum= here to choose it yourself.
sfnearsurface < picks.rsf head=head.rsf uncertainty=sigma.rsf qc=model.png > vel.rsf
sfnspcg < traces.rsf head=head.rsf vel=vel.rsf side=both headout=datumed-head.rsf qc=datumed.png > datumed.rsf
sfwriteshots < datumed.rsf tfile=datumed-head.rsf tape=datumed.sgy
