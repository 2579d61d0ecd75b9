#!/bin/sh
# Stands in for a model whose speed, output and ending the test decides. The argument is shell code
# that may set them from $side (the mode, "sequential", "never" or "default") and $round (from
# 1). $SCRATCH/order lists the sides as they ran.
set -eu
case "${LD_PRELOAD:-} ${PAGEWARP_SPECULATE:-always}" in
*libpagewarp*never) side=never engine=sequential ;;
*libpagewarp*auto) side=default engine=speculative ;;
*libpagewarp*) side=$PAGEWARP_MODE engine=speculative ;;
*) side=sequential engine=sequential ;;
esac
echo "$side" >>"$SCRATCH/order"
round=$(grep -cx "$side" "$SCRATCH/order")
speed=$((1000 + round)) output=answer ending=ongvt status=0
eval "$1"
echo "$output"
sed -e "s/\"events_per_second\": [^,]*/\"events_per_second\": $speed/" \
    -e "s/\"engine\": [^,]*/\"engine\": \"$engine\"/" \
    -e "s/\"ended_by\": [^,]*/\"ended_by\": \"$ending\"/" \
    -e "s/\"mode\": [^,]*/\"mode\": \"$side\"/" "$FIXTURE" >"$PAGEWARP_STATS"
exit "$status"
