#!/bin/sh
# Land statics: first breaks, refraction statics and residual statics, from SEG-Y to SEG-Y.
# Usage: sh run.sh [shot files]
set -e

sfreadshots "${@:-land.sgy}" tfile=head.rsf > traces.rsf
sfpickbreaks < traces.rsf head=head.rsf uncertainty=sigma.rsf qc=picks.png > picks.rsf

# Tomography gives the long wavelengths, and the times that it leaves give the short ones.
sfnearsurface < picks.rsf head=head.rsf uncertainty=sigma.rsf \
    shot=long-shot.rsf receiver=long-receiver.rsf residual=rest.rsf qc=model.png > vel.rsf
sfl1statics < rest.rsf head=head.rsf uncertainty=sigma.rsf shot=shot.rsf receiver=receiver.rsf qc=statics.png > total.rsf

sfapplystatics < traces.rsf head=head.rsf shot=long-shot.rsf receiver=long-receiver.rsf \
    headout=datumed-head.rsf > datumed.rsf
sfapplystatics < datumed.rsf head=datumed-head.rsf shot=shot.rsf receiver=receiver.rsf \
    headout=corrected-head.rsf > corrected.rsf
sfwriteshots < corrected.rsf tfile=corrected-head.rsf tape=corrected.sgy
