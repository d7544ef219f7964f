# A blend of forecaster.members.
name: ensemble
