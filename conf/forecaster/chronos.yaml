# Chronos-2. It takes pip install 'priceplace[chronos]'.
name: chronos
